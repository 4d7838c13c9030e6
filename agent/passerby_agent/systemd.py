"""The service's dealings with systemd and with the units that deploy/install.sh sets beside it."""

import os
import socket
import time
from contextlib import suppress
from pathlib import Path

from passerby_agent.privacy.log_scrubbing import log

ANSWER_TIMEOUT_S = 18.0


def notify(*assignments: str) -> None:
    """Say how the service is doing, as sd_notify(3) describes. Elsewhere it does nothing."""
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    if address.startswith("@"):
        address = "\0" + address[1:]
    # If this fails the watchdog restarts the service, which is all that could be done.
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock:
        sock.sendto("\n".join(assignments).encode(), socket.MSG_DONTWAIT, address)


def runtime_folder() -> Path | None:
    """The service's folder under /run, which systemd removes when the service ends."""
    folder = os.environ.get("RUNTIME_DIRECTORY")
    return Path(folder) if folder else None


def request(name: str) -> None:
    """Have root do what the agent may not, and wait for it.

    The unit passerby-NAME.path watches for a file of that name, runs one fixed command and removes
    the file. So the agent needs no privilege, and can ask for nothing else.
    """
    folder = runtime_folder()
    if folder is None:
        raise OSError("only the installed service can")
    log.warning("Asking systemd for passerby-%s", name)
    file, deadline_s = folder / name, time.monotonic() + ANSWER_TIMEOUT_S
    file.touch()
    while file.exists():
        if time.monotonic() > deadline_s:
            file.unlink(missing_ok=True)
            raise OSError(f"passerby-{name}.path did not answer. Run deploy/install.sh again")
        time.sleep(0.1)
