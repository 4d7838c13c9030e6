"""One scan with the laptop's own Bluetooth, through bleak. It needs no root.

So on Linux it goes through bluetoothd, which writes the address and name of a device to its cache
as soon as it hears a complete name from an address that is not private. No client can prevent
that: it comes before the discovery's filter, passive monitors take the same path, and RemoveDevice
leaves the name in the file. A probe has privileges, and keeps that folder in memory.
"""

import asyncio
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING

from passerby_agent.privacy.addresses import AddressClass, Radio, parse_address
from passerby_agent.privacy.keys import EventKey
from passerby_agent.privacy.log_scrubbing import reason
from passerby_agent.radios.base import OverloadError, RadioError, SilenceError
from passerby_agent.scanning.ear import Ear
from passerby_agent.store.records import Sighting

if TYPE_CHECKING:
    from bleak.backends.device import BLEDevice
    from bleak.backends.scanner import AdvertisementData

HAS_BLUEZ = sys.platform == "linux"
_PATIENCE_S = 60.0  # macOS waits for the user to allow it.
_NO_RSSI = (127, -127)
_SWITCH_ON = "Switch it on in the system's settings, and leave flight mode."
_PLUG_IN = "Plug a USB adapter in, or see a simulated crowd with `passerby demo`."
_ALLOW = "Allow this terminal to use Bluetooth, in the system's privacy settings."
_RESTART = "Switch Bluetooth off and on again."
_SILENT = "nothing at all was heard", "Hold a phone with Bluetooth on beside the laptop."
# By the name of bleak's reason.
_UNAVAILABLE = {
    "NO_BLUETOOTH": ("there is no Bluetooth adapter", _PLUG_IN),
    "NO_BLE_CENTRAL_ROLE": ("the Bluetooth adapter is too old for Bluetooth LE", _PLUG_IN),
    "POWERED_OFF": ("Bluetooth is switched off", _SWITCH_ON),
    "DENIED_BY_USER": ("this program may not use Bluetooth", _ALLOW),
    "DENIED_BY_SYSTEM": ("this program may not use Bluetooth", _ALLOW),
    "DENIED_BY_UNKNOWN": ("this program may not use Bluetooth", _ALLOW),
}


def listen(duration_s: float, key: EventKey) -> list[Sighting]:
    """Raises RadioError, with a remedy for a laptop, unless the radio listened throughout."""
    if _has_event_loop():  # As in a notebook. A scan needs one of its own.
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(listen, duration_s, key).result()
    ear = Ear(Radio.BLE)
    try:
        hides_addresses = (_through_bluez if HAS_BLUEZ else _through_any_system)(duration_s, ear)
    except SilenceError as error:
        raise SilenceError(*_SILENT) from error
    except OverloadError as error:
        problem = "more devices are near than this computer's Bluetooth can keep up with"
        raise OverloadError(problem, "Try a smaller room: this one needs a probe.") from error
    except RadioError:
        raise
    except Exception as error:  # Each system's library raises errors of its own.
        raise RadioError(f"Bluetooth failed: {reason(error)}", _RESTART) from error
    if not ear.heard_anything:
        raise SilenceError(*_SILENT)
    if hides_addresses:  # Nothing then says whether one lasts, and today most do not.
        rotating = AddressClass.STATED_ROTATING
        return [each._replace(address_class=rotating) for each in ear.sightings(key)]
    return ear.sightings(key)


def _has_event_loop() -> bool:
    try:
        return asyncio.get_running_loop().is_running()
    except RuntimeError:
        return False


def _through_bluez(duration_s: float, ear: Ear) -> bool:
    """As a probe does it, which notices when bluetoothd restarts or falls behind."""
    from passerby_agent.radios.bluetooth.bluez import BlueZReceiver

    with _bluez_ready():
        BlueZReceiver(Radio.BLE, duration_s, None).listen(duration_s, ear)
    return False


def check_bluez() -> None:
    """Raises RadioError unless Bluetooth is on. It starts no scan."""
    try:
        with _bluez_ready():
            pass
    except RadioError:
        raise
    except Exception as error:
        raise RadioError(f"Bluetooth failed: {reason(error)}", _RESTART) from error


@contextmanager
def _bluez_ready() -> Iterator[None]:
    from passerby_agent.radios.bluetooth import adapters, hci

    async def is_on() -> bool:
        async with adapters.open_adapter(None) as adapter:
            return (await adapter.state()).powered

    try:
        # A probe would switch it on, but the laptop's owner may have switched it off on purpose.
        if not asyncio.run(is_on()):
            raise RadioError(*_UNAVAILABLE["POWERED_OFF"])
        yield
    except RadioError as error:
        # Without an adapter, systemd does not even start bluetoothd.
        is_stopped = error.remedy in (adapters.START_BLUETOOTH, adapters.START_DBUS)
        if error.remedy == hci.PLUG_IN or (is_stopped and not any(hci.ADAPTERS.glob("*"))):
            raise RadioError(*_UNAVAILABLE["NO_BLUETOOTH"]) from error
        raise


def _through_any_system(duration_s: float, ear: Ear) -> bool:
    """Returns whether the system gave identifiers of its own for addresses, as macOS does."""
    from bleak import BleakScanner
    from bleak.exc import BleakBluetoothNotAvailableError

    hides_addresses = False

    def hear(device: "BLEDevice", advertisement: "AdvertisementData") -> None:
        nonlocal hides_addresses
        if advertisement.rssi not in _NO_RSSI:  # Else it is news of a device that has gone.
            address = parse_address(device.address)
            hides_addresses |= address is None
            ear.hear(address or device.address.encode(), advertisement.rssi)

    async def scan() -> None:
        async with asyncio.timeout(duration_s + _PATIENCE_S):
            async with BleakScanner(hear):
                await asyncio.sleep(duration_s)
            # A scan is not told when Bluetooth is switched off, but a new one is refused.
            async with BleakScanner():
                pass

    try:
        asyncio.run(scan())
    except BleakBluetoothNotAvailableError as error:
        unknown = "Bluetooth is not available", _RESTART
        raise RadioError(*_UNAVAILABLE.get(error.reason.name, unknown)) from error
    except TimeoutError as error:
        raise RadioError("Bluetooth does not answer", _RESTART) from error
    return hides_addresses
