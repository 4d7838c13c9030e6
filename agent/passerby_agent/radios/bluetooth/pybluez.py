"""Bluetooth Classic through PyBluez, which asks the controller directly and gives no RSSI."""

import asyncio
from typing import Any

from passerby_agent.privacy.addresses import parse_address
from passerby_agent.privacy.log_scrubbing import reason
from passerby_agent.radios.base import RadioError
from passerby_agent.radios.bluetooth import adapters
from passerby_agent.radios.bluetooth.receiver import BluetoothReceiver
from passerby_agent.scanning.ear import Ear

_INQUIRY_UNIT_S = 1.28
_LONGEST_INQUIRY_UNITS = 8  # An inquiry cannot be interrupted, and it returns 255 devices at most.


class PyBluezReceiver(BluetoothReceiver):
    def listen(self, duration_s: float, ear: Ear) -> None:
        bluetooth = _library()
        units_left = max(1, round(duration_s / _INQUIRY_UNIT_S))
        while units_left and not ear.closed.is_set():
            units = min(units_left, _LONGEST_INQUIRY_UNITS)
            units_left -= units
            name = asyncio.run(self._idle_adapter(ear))
            with adapters.watching_traffic(name, ear):
                for address in map(parse_address, _inquire(bluetooth, name, units)):
                    if address:
                        ear.hear(address, None)
            asyncio.run(self._idle_adapter(ear))

    def reset(self) -> None:
        adapters.power_cycle(self.adapter)
        asyncio.run(self._idle_adapter(Ear(self.radio)))

    async def _idle_adapter(self, ear: Ear) -> str:
        """PyBluez returns nothing, and no error, while bluetoothd is discovering."""
        async with adapters.open_adapter(self.adapter) as adapter:
            state = await adapter.ready()
        ear.own_addresses.update(filter(None, [parse_address(state.address)]))
        if state.discovering:
            raise RadioError(
                "another program is scanning on this adapter",
                "Close bluetoothctl and the desktop's Bluetooth panel.",
            )
        return adapter.name


def _library() -> Any:
    try:
        import bluetooth
    except ImportError as error:
        raise RadioError(
            "PyBluez is not installed",
            'Run `sudo apt install python3-bluez`, or set `classic.backend = "bluez"`.',
        ) from error
    return bluetooth


def _inquire(bluetooth: Any, adapter: str, units: int) -> list[str]:
    try:
        found: list[str] = bluetooth.discover_devices(
            duration=units,
            flush_cache=True,
            lookup_names=False,  # Looking a name up would contact the device.
            device_id=int(adapter.removeprefix("hci")),
        )
    except OSError as error:
        raise RadioError(f"inquiry failed: {reason(error)}", adapters.RESTART_BLUETOOTH) from error
    return found
