"""What bleak does not offer of a Bluetooth adapter: its state, its power and signs of life."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from dbus_fast import BusType, DBusError, Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from passerby_agent.privacy.log_scrubbing import reason
from passerby_agent.radios.base import RadioError
from passerby_agent.radios.bluetooth import hci
from passerby_agent.radios.bluetooth.traffic import Traffic
from passerby_agent.scanning.clocks import monotonic_s
from passerby_agent.scanning.ear import Ear

CALL_TIMEOUT_S = 8.0
START_DBUS = "Run `sudo systemctl start dbus bluetooth`."
START_BLUETOOTH = "Run `sudo systemctl start bluetooth`."
RESTART_BLUETOOTH = "Run `sudo systemctl restart bluetooth`; if that fails, reboot."

_ADAPTER = "org.bluez.Adapter1"
_PROPERTIES = "org.freedesktop.DBus.Properties"


@dataclass(frozen=True)
class AdapterState:
    address: str = field(repr=False)
    powered: bool
    discovering: bool
    daemon: str  # bluetoothd's name on the bus, which is new after every restart.


class Adapter:
    def __init__(self, bus: MessageBus, name: str) -> None:
        self._bus, self.name = bus, name
        self._path = f"/org/bluez/{name}"

    async def state(self) -> AdapterState:
        reply = await _call(self._bus, self._path, _PROPERTIES, "GetAll", "s", [_ADAPTER])
        values = {name: variant.value for name, variant in reply.body[0].items()}
        return AdapterState(
            values["Address"], values["Powered"], values["Discovering"], reply.sender or ""
        )

    async def power(self, on: bool) -> None:
        body = [_ADAPTER, "Powered", Variant("b", on)]
        await _call(self._bus, self._path, _PROPERTIES, "Set", "ssv", body)

    async def ready(self) -> AdapterState:
        """Power it on if it is off."""
        state = await self.state()
        if state.powered:
            return state
        try:
            await self.power(True)
        except DBusError as error:
            raise RadioError(
                f"{self.name} cannot be powered on: {reason(error)}", hci.UNBLOCK
            ) from error
        return await self.state()


@asynccontextmanager
async def open_adapter(name: str | None) -> AsyncIterator[Adapter]:
    """The adapter that `hci.choose_adapter` picks. D-Bus errors within become RadioErrors."""
    try:
        bus = MessageBus(bus_type=BusType.SYSTEM)
        await asyncio.wait_for(bus.connect(), CALL_TIMEOUT_S)
    except (OSError, EOFError) as error:
        raise RadioError(f"cannot reach D-Bus: {reason(error)}", START_DBUS) from error
    try:
        yield Adapter(bus, await _find(bus, name))
    except DBusError as error:
        raise explain(error.type, error) from error
    except TimeoutError as error:
        raise RadioError("bluetoothd does not answer", RESTART_BLUETOOTH) from error
    finally:
        bus.disconnect()
        with suppress(Exception):  # The socket is closed only once the loop has seen its end.
            await asyncio.wait_for(bus.wait_for_disconnect(), 1)  # type: ignore[no-untyped-call]


def explain(dbus_name: str, error: Exception) -> RadioError:
    """Say what a D-Bus error means for a scan."""
    match dbus_name.rpartition(".")[2]:
        case "ServiceUnknown" | "NameHasNoOwner" | "NoSuchUnit" | "NoReply":
            return RadioError("bluetoothd is not running", START_BLUETOOTH)
        case "AccessDenied":
            return RadioError("BlueZ refuses this user", "Add the user to the group `bluetooth`.")
        case "UnknownObject" | "UnknownMethod":
            return RadioError("the Bluetooth adapter has vanished", hci.PLUG_IN)
        case "InProgress":
            return RadioError("the adapter is busy or hung", RESTART_BLUETOOTH)
    return RadioError(f"BlueZ failed: {reason(error)}", RESTART_BLUETOOTH)


async def _find(bus: MessageBus, wanted: str | None) -> str:
    # Introspection names the adapters without listing every device that BlueZ knows.
    node = await bus.introspect("org.bluez", "/org/bluez", timeout=CALL_TIMEOUT_S)
    return hci.choose_adapter((each.name or "" for each in node.nodes), wanted)


async def _call(
    bus: MessageBus, path: str, interface: str, member: str, signature: str, body: list[Any]
) -> Message:
    message = Message("org.bluez", path, interface, member, signature=signature, body=body)
    reply = await asyncio.wait_for(bus.call(message), CALL_TIMEOUT_S)
    if reply.message_type is MessageType.ERROR:
        raise DBusError(reply.error_name or "", str(reply.body[0]) if reply.body else "")
    return reply


def power_cycle(name: str | None) -> None:
    async def off_and_on() -> None:
        async with open_adapter(name) as adapter:
            await adapter.power(False)
            await adapter.ready()

    asyncio.run(off_and_on())


def controller_counters(name: str) -> hci.ControllerState | None:
    """None where the kernel will not say."""
    try:
        return hci.controller_state(name) if hci.ADAPTERS.is_dir() else None
    except OSError:
        return None


@contextmanager
def watching_traffic(name: str, ear: Ear) -> Iterator[None]:
    """Fail if the controller fills its link, or says nothing: it acknowledges even an empty scan.

    BlueZ can report a discovery that it never asked the controller for (bluez/bluez#807).
    """
    before, began_s = controller_counters(name), monotonic_s()
    yield
    if before and (after := controller_counters(name)):
        traffic = Traffic.between(before, after, name, monotonic_s() - began_s)
        if not traffic.events:
            raise RadioError("the Bluetooth controller did not respond", RESTART_BLUETOOTH)
        traffic.judge(ear)
