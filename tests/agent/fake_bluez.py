"""Enough of bluetoothd, on a real private D-Bus, for the real bleak to scan against."""

import asyncio
import select
import subprocess
import tempfile
import threading
from contextlib import closing, contextmanager

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

ADAPTER, DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
ADAPTER_ADDRESS = "B8:27:EB:01:02:03"
BUS_CONFIG = """<busconfig><listen>unix:path={}/bus</listen><policy context="default">
<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy></busconfig>"""
_SIGNATURES = {bool: "b", int: "n", str: "s", list: "as"}


def _variants(values):
    return {name: Variant(_SIGNATURES[type(value)], value) for name, value in values.items()}


class FakeBlueZ:
    def __init__(self, bus_address):
        self.bus_address = bus_address
        self.adapter = "hci0"
        self.powered, self.discovering, self.transport = True, False, None
        self.devices = {"le": [], "bredr": []}  # Device1 properties, announced at each discovery.
        self.changes = []  # Properties that every device then takes on, in turn.
        self.errors = {}  # From a method's name to (error name, text), or None for no answer.
        self.calls = []
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self.start()

    def _run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(30)

    def start(self):
        async def connect():
            self._bus = await MessageBus(self.bus_address).connect()
            self._bus.add_message_handler(self._answer)
            await self._bus.request_name("org.bluez")

        self.discovering = False
        self._run(connect())

    def stop(self):
        async def disconnect():
            if self._bus.connected:
                await self._bus.release_name("org.bluez")
                self._bus.disconnect()
                await self._bus.wait_for_disconnect()

        self._run(disconnect())

    def close(self):
        self.stop()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _properties(self):
        state = {"Powered": self.powered, "Discovering": self.discovering}
        return _variants({"Address": ADAPTER_ADDRESS, "Roles": ["central"], **state})

    def _answer(self, call):
        if call.message_type is not MessageType.METHOD_CALL:
            return None
        self.calls.append(call.member)
        if call.member in self.errors:
            error = self.errors[call.member]
            return Message.new_error(call, *error) if error else True
        path = f"/org/bluez/{self.adapter}"
        if call.path.startswith("/org/bluez/") and call.path != path:
            return Message.new_error(call, "org.freedesktop.DBus.Error.UnknownObject", "gone")
        signature, body = "", []
        match call.member:
            case "Introspect":
                child = f'<node name="{self.adapter}"/>' if self.adapter else ""
                signature, body = "s", [f"<node>{child}</node>"]
            case "GetManagedObjects":
                objects = {path: {ADAPTER: self._properties()}}
                signature, body = "a{oa{sa{sv}}}", [objects if self.adapter else {}]
            case "GetAll":
                signature, body = "a{sv}", [self._properties()]
            case "Set":
                self.powered = call.body[2].value
            case "SetDiscoveryFilter" if call.body[0]:
                self.transport = call.body[0]["Transport"].value
            case "StartDiscovery":
                self.discovering = True
                self._announce(path)
            case "StopDiscovery":
                self.discovering = False
        return Message.new_method_return(call, signature, body)

    def _announce(self, adapter_path):
        for device in self.devices[self.transport]:
            path = f"{adapter_path}/dev_{device['Address'].replace(':', '_')}"
            values = _variants({"AddressType": "public", "Alias": "Ada's phone", **device})
            body = [path, {DEVICE: {**values, "Adapter": Variant("o", adapter_path)}}]
            manager = "org.freedesktop.DBus.ObjectManager"
            signal = Message.new_signal("/", manager, "InterfacesAdded", "oa{sa{sv}}", body)
            # dbus-fast hangs up if its socket is full when it writes.
            select.select([], [self._bus._fd], [])
            self._bus.send(signal)
            for change in self.changes:
                name = "org.freedesktop.DBus.Properties", "PropertiesChanged"
                body = [DEVICE, _variants(change), []]
                self._bus.send(Message.new_signal(path, *name, "sa{sv}as", body))


@contextmanager
def private_bluez():
    # Not in a test's own folder, whose name can be too long for a socket.
    with tempfile.TemporaryDirectory() as folder, tempfile.NamedTemporaryFile("w") as settings:
        settings.write(BUS_CONFIG.format(folder))
        settings.flush()
        command = ["dbus-daemon", "--config-file", settings.name, "--nofork", "--print-address"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as bus:
            try:
                with closing(FakeBlueZ(bus.stdout.readline().strip())) as fake:
                    yield fake
            finally:
                bus.terminate()
