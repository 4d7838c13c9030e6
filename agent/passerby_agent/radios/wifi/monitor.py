"""Puts a Wi-Fi interface into monitor mode and back, with `iw` and `ip`."""

import os
import re
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

from passerby_agent.privacy.addresses import parse_address
from passerby_agent.radios.base import RadioError

INTERFACES = Path("/sys/class/net")
NEEDS_CAPABILITIES = "Run it with sudo, or as the service, which has CAP_NET_ADMIN and CAP_NET_RAW."
REPLUG = "Unplug the Wi-Fi adapter and plug it in again, and check the power supply."

_COMMAND_TIMEOUT_S = 5
_ARPHRD_RADIOTAP = "803"
_BUILT_IN_DRIVER = "brcmfmac"  # The Pi's own Wi-Fi, which is left for logging in.
_IFF_UP = 0x1
# How it was found (a monitor? up?) is noted in the interface's alias. The kernel keeps that for as
# long as it keeps the mode, so a run that follows a killed one still knows what to restore.
_NOTES = {
    (False, False): "passerby-found-managed-down",
    (False, True): "passerby-found-managed-up",
    (True, False): "passerby-found-monitor-down",
    (True, True): "passerby-found-monitor-up",
}
_REMEDIES = {
    "not permitted": NEEDS_CAPABILITIES,
    "rf-kill": "Run `sudo rfkill unblock wifi`.",
    "not supported": "Use a USB adapter that has monitor mode. The Pi's own Wi-Fi has none.",
    "busy": "Have NetworkManager release it: `sudo nmcli device set INTERFACE managed no`.",
    "channel": "Take the channel out of `wifi.channels`. `iw list` shows those allowed.",
}


class MonitorInterface:
    def __init__(self, name: str) -> None:
        self.name = name

    def exists(self) -> bool:
        return (INTERFACES / self.name).exists()

    def set_up(self) -> None:
        is_monitor, is_up = self._state()
        if is_monitor and is_up:
            return
        if self._read("operstate") == "up":
            # Taking it would cut the link that someone may be logged in over.
            raise RadioError(f"{self.name} is connected to a network", _REMEDIES["busy"])
        self._note_state()
        try:
            self._become("monitor", up=True)
        except RadioError:
            with suppress(RadioError):
                self._link(up=is_up)
            raise

    def tune(self, channel: int) -> None:
        _run("iw", "dev", self.name, "set", "channel", str(channel))

    def restart(self) -> None:
        """Take it down, which makes most drivers reload the adapter at the next set-up."""
        if self._state()[0]:
            self._note_state()
            self._link(up=False)

    def restore(self) -> None:
        found = self._found() if self.exists() else None
        if found is None:
            return
        if found != self._state():
            was_monitor, was_up = found
            self._become("monitor" if was_monitor else "managed", up=was_up)
        _run("ip", "link", "set", "dev", self.name, "alias", "")

    def _note_state(self) -> None:
        if self._found() is None:
            _run("ip", "link", "set", "dev", self.name, "alias", _NOTES[self._state()])

    def _found(self) -> tuple[bool, bool] | None:
        alias = self._read("ifalias")
        return next((state for state, note in _NOTES.items() if note == alias), None)

    def _become(self, mode: str, *, up: bool) -> None:
        self._link(up=False)
        _run("iw", "dev", self.name, "set", "type", mode)
        self._link(up=up)

    def _link(self, *, up: bool) -> None:
        _run("ip", "link", "set", "dev", self.name, "up" if up else "down")

    def _state(self) -> tuple[bool, bool]:
        return self._read("type") == _ARPHRD_RADIOTAP, bool(int(self._read("flags"), 16) & _IFF_UP)

    def _read(self, attribute: str) -> str:
        try:
            return (INTERFACES / self.name / attribute).read_text().strip()
        except OSError as error:
            raise RadioError(
                f"there is no interface {self.name}",
                "Plug the Wi-Fi adapter in, and check `wifi.interface` against `iw dev`.",
            ) from error


def monitor_capable() -> list[str]:
    """The interfaces that offer monitor mode and carry no connection. One in use comes first."""
    found = []
    for link in INTERFACES.glob("*/phy80211"):
        interface = link.parent
        with suppress(OSError):  # It can be unplugged meanwhile.
            is_monitor = (interface / "type").read_text().strip() == _ARPHRD_RADIOTAP
            is_free = is_monitor or (interface / "operstate").read_text().strip() != "up"
            if is_free and (interface / "device/driver").resolve().name != _BUILT_IN_DRIVER:
                modes = _run("iw", "phy", (link / "name").read_text().strip(), "info")
                if re.search(r"^\s*\* monitor$", modes, re.MULTILINE):
                    found.append((not is_monitor, interface.name))
    return [name for _, name in sorted(found)]


def built_in_frequency_mhz() -> int | None:
    """That of the network which the Pi's own Wi-Fi has joined, if any."""
    for driver in INTERFACES.glob("*/device/driver"):
        if driver.resolve().name == _BUILT_IN_DRIVER:
            with suppress(RadioError):
                link = _run("iw", "dev", driver.parents[1].name, "link")
                if found := re.search(r"^\s*freq: (\d+)", link, re.MULTILINE):
                    return int(found[1])
    return None


def wifi_addresses() -> set[bytes]:
    """The addresses of this machine's Wi-Fi interfaces, whose probe requests others can hear."""
    texts = []
    for link in INTERFACES.glob("*/phy80211"):
        for path in (link.parent / "address", link / "macaddress"):
            with suppress(OSError):  # It can be unplugged meanwhile.
                texts.append(path.read_text())
    return set(filter(None, map(parse_address, texts)))


def _run(program: str, *arguments: str) -> str:
    # Debian keeps both in sbin, which is not on an ordinary user's path.
    path = shutil.which(program, path=f"{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin")
    if path is None:
        raise RadioError(f"{program} is not installed", "Run `sudo apt install iw iproute2`.")
    command = " ".join((program, *arguments))
    try:
        done = subprocess.run(
            [path, *arguments],
            capture_output=True,
            text=True,
            timeout=_COMMAND_TIMEOUT_S,
            env=os.environ | {"LC_ALL": "C"},
        )
    except subprocess.TimeoutExpired as error:
        raise RadioError(f"`{command}` hung", REPLUG) from error
    if done.returncode:
        problem = f"`{command}` failed: {done.stderr.strip()}"
        remedies = (remedy for sign, remedy in _REMEDIES.items() if sign in problem.lower())
        raise RadioError(problem, next(remedies, REPLUG))
    return done.stdout
