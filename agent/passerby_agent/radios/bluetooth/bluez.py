"""BLE and Bluetooth Classic through bleak and BlueZ."""

import asyncio
import math
from contextlib import suppress
from typing import Any

from bleak import BleakScanner
from bleak.exc import BleakDBusError

from passerby_agent.privacy.addresses import Radio, parse_address
from passerby_agent.privacy.log_scrubbing import log, reason
from passerby_agent.radios.base import OverloadError, RadioError
from passerby_agent.radios.bluetooth import adapters, hci
from passerby_agent.radios.bluetooth.receiver import BluetoothReceiver, expect_advertisements
from passerby_agent.scanning.clocks import monotonic_s
from passerby_agent.scanning.ear import Ear

# Linux ends an inquiry after 10.24 s, and then contacts the devices found to ask their names.
# Stopping first prevents that, so a longer scan is made of several rounds.
_LONGEST_ROUND_S = 10
_NO_RSSI = (127, -127)
_TRIAL_S = 0.5
# bluetoothd makes an object for each address, and falls behind. If its socket then overflows, it
# loses reports in silence and can wedge for good. So a scan ends at the first sign of that.
MOST_ADDRESSES = 800
_MOST_BACKLOG_BYTES = 150_000  # Of the 212,992 that Linux gives a socket.
# Reports that wait on D-Bus when the scan stops are thrown away, and the answer waits behind them.
_MOST_LAG_S, _ENOUGH_TO_LAG = 1.0, 100


class BlueZReceiver(BluetoothReceiver):
    def listen(self, duration_s: float, ear: Ear) -> None:
        # bleak keeps a connection and a copy of BlueZ's objects for each event loop. With a new
        # loop a scan, nothing stale outlives a restart of bluetoothd, and nothing piles up.
        asyncio.run(self._listen(duration_s, ear))
        if self.radio is Radio.BLE:
            expect_advertisements(ear)

    def reset(self) -> None:
        adapters.power_cycle(self.adapter)
        # A wedged bluetoothd cycles the power willingly, so only a scan shows whether it helped.
        with suppress(OverloadError):
            asyncio.run(self._listen(min(self.scan_s, _TRIAL_S), Ear(self.radio)))

    async def _listen(self, duration_s: float, ear: Ear) -> None:
        rounds = math.ceil(duration_s / _LONGEST_ROUND_S)
        async with adapters.open_adapter(self.adapter) as adapter:
            for _ in range(rounds):
                if not ear.closed.is_set():
                    with adapters.watching_traffic(adapter.name, ear):
                        await self._discover(adapter, duration_s / rounds, ear)

    async def _discover(self, adapter: adapters.Adapter, duration_s: float, ear: Ear) -> None:
        before = await adapter.ready()
        ear.own_addresses.update(filter(None, [parse_address(before.address)]))
        scanner = self._scanner(adapter.name, ear)
        try:
            await asyncio.wait_for(scanner.start(), adapters.CALL_TIMEOUT_S)
        except BleakDBusError as error:
            raise adapters.explain(error.dbus_error, error) from error
        try:
            deadline_s = monotonic_s() + duration_s
            while (left_s := deadline_s - monotonic_s()) > 0 and not ear.closed.is_set():
                await asyncio.sleep(min(left_s, 0.1))
                if (
                    ear.addresses > MOST_ADDRESSES
                    or hci.longest_backlog_bytes() > _MOST_BACKLOG_BYTES
                ):
                    raise _overloaded()
            after = await adapter.state()
        finally:
            stopping_s = monotonic_s()
            await _stop(scanner)
        if monotonic_s() - stopping_s > _MOST_LAG_S and ear.addresses >= _ENOUGH_TO_LAG:
            raise _overloaded()
        if after.daemon != before.daemon:
            raise RadioError("bluetoothd restarted during the scan", "Try again.")
        if not after.discovering:
            raise RadioError("the adapter stopped during the scan", "Check the power supply.")

    def _scanner(self, adapter: str, ear: Ear) -> BleakScanner:
        transport = "le" if self.radio is Radio.BLE else "bredr"
        return BleakScanner(
            # bleak never refreshes `device.details`, which holds the first signal only.
            lambda _, advertisement: self._hear(advertisement.platform_data[1], ear),
            bluez={"adapter": adapter, "filters": {"Transport": transport}},
        )

    def _hear(self, properties: dict[str, Any], ear: Ear) -> None:
        # BlueZ gives a device an RSSI only while the present discovery hears it. Without one, this
        # is news about a cached device.
        rssi_dbm = properties.get("RSSI")
        address = parse_address(properties["Address"])
        is_random = properties.get("AddressType") == "random"
        # A random address in an inquiry comes from another program's LE scan.
        if rssi_dbm is None or address is None or (is_random and self.radio is Radio.CLASSIC):
            return
        ear.hear(address, None if rssi_dbm in _NO_RSSI else rssi_dbm, is_random)


def _overloaded() -> OverloadError:
    return OverloadError(
        "bluetoothd could not keep up with the crowd, so reports may have been lost",
        'Run it as the service or with sudo, and with `ble.backend = "auto"`.',
    )


async def _stop(scanner: BleakScanner) -> None:
    """What was heard stands even if this fails. BlueZ ends the discovery when we disconnect."""
    try:
        await asyncio.wait_for(scanner.stop(), adapters.CALL_TIMEOUT_S)
    except Exception as error:
        log.info("Bluetooth: stopping a scan failed: %s", reason(error))
