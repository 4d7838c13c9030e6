"""The whole agent in a BLE flood. Its controller is the virtual machine's, on a Unix socket.

Run as a module, this is the agent's side: FOLDER, then the arguments of `passerby-agent`.
"""

import socket
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

from passerby_agent import cli
from passerby_agent.radios.bluetooth import hci
from tests.vm.guest import bluetooth_controller as virtual

ADDRESSES, REPORTS_PER_S = 3000, 1000


@contextmanager
def flooding_controller(folder: Path):
    """Yields a function that gives the slowest rate at which a scan's reports were sent."""
    virtual.CROWD, virtual.SCANS = folder / "crowd", folder / "scans"
    virtual.CROWD.write_text(f"{ADDRESSES} {REPORTS_PER_S}")
    field = virtual.Field(None, virtual.Controller(extended=True), bytes(6), bytes(6), b"")
    field.gather()

    def serve() -> None:
        with suppress(OSError):
            while True:
                with server.accept()[0] as scan:
                    field.device = scan.fileno()
                    field.run()

    def slowest_rate() -> float:
        scans = [list(map(float, line.split())) for line in virtual.SCANS.read_text().splitlines()]
        return min(sent / (end_s - start_s) for start_s, end_s, sent, _ in scans)

    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as server:
        server.bind(str(folder / "controller"))
        server.listen()
        threading.Thread(target=serve, daemon=True).start()
        yield slowest_rate


def run_agent(folder: str) -> None:
    def connect(*_: object) -> socket.socket:
        sock = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        sock.connect(f"{folder}/controller")
        return sock

    hci.is_permitted = lambda: True
    hci.find_adapter = lambda _: "hci9999"
    hci.controller_state = lambda _: hci.ControllerState(virtual.OWN_ADDRESS, True, 0, 0, 0)
    hci.event_socket = connect
    hci.ADAPTERS = hci.SOCKETS = Path(folder, "none")
    cli.main()


if __name__ == "__main__":
    run_agent(sys.argv.pop(1))
