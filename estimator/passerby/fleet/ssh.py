"""Reaches probes with OpenSSH's own client, many at once."""

import json
import os
import shutil
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, TypeVar

from cryptography.hazmat.primitives import serialization as forms
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from passerby.errors import InputError
from passerby.fleet.roster import KNOWN_HOSTS, LOGIN, LOGIN_KEY, SSH_CONFIG, Member
from passerby.progress import track

_Each = TypeVar("_Each")
_Outcome = TypeVar("_Outcome")
_SSH = ("ssh", "-C", "-oBatchMode=yes", "-oConnectTimeout=30", "-oServerAliveInterval=30")
_ANSWER = "sudo -n /usr/bin/python3 -IB /opt/passerby/source/deploy/fleet/answer.py"
_SSH_FAILED = 255
_AT_ONCE = 16
_LONGEST_SILENCE_S, _POLL_S = 900, 0.2
# What ssh says, and what it means.
_CAUSES = {
    "Host key verification failed": (
        "The machine at this address is not this probe: its host key differs. Check the address, "
        "and that the card has this probe's folder from this fleet."
    ),
    "Could not resolve hostname": (
        "Its name is not on this network. Check that it is on, and on the laptop's network, or "
        "give its `address` in the event file."
    ),
    "Permission denied": "It does not accept this laptop's SSH key.",
    "Connection refused": "It does not take SSH yet. If it has only just started, try again.",
}


class ProbeError(Exception):
    """One probe did not do what it was asked. The others go on."""


class UnreachedError(ProbeError):
    """SSH did not get through to it."""


def new_key() -> str:
    key = Ed25519PrivateKey.generate()
    form = forms.Encoding.PEM, forms.PrivateFormat.OpenSSH, forms.NoEncryption()
    return key.private_bytes(*form).decode()


def public_half(private: str) -> str:
    key = forms.load_ssh_private_key(private.encode(), None).public_key()
    return key.public_bytes(forms.Encoding.OpenSSH, forms.PublicFormat.OpenSSH).decode()


def ssh_config(members: Iterable[Member]) -> str:
    """Its paths start at its own folder, which may move and have any characters in its name."""
    hosts = "".join(
        f"Host {member.host_name}\n    HostKeyAlias {member.host_name}\n"
        "    HostName {}\n    Port {}\n".format(*member.host_and_port)
        for member in members
    )
    return (
        f"# To log in to a probe, run this here: ssh -F {SSH_CONFIG} NAME\n{hosts}Host *\n"
        f"    User {LOGIN}\n    IdentityFile {LOGIN_KEY}\n    IdentitiesOnly yes\n"
        f"    UserKnownHostsFile {KNOWN_HOSTS}\n    StrictHostKeyChecking yes\n"
        "    CheckHostIP no\n    UpdateHostKeys no\n"
    )


@dataclass(frozen=True)
class Dialler:
    """Runs commands for probes, and ends them all if the user gives up."""

    cards: Path
    _stop: threading.Event = field(default_factory=threading.Event)

    def at_once(
        self, job: Callable[[_Each], _Outcome], probes: Sequence[_Each], label: str
    ) -> tuple[_Outcome, ...]:
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            try:
                futures = [pool.submit(job, probe) for probe in probes]
                pending = set(futures)
                for _ in track(futures, label):
                    # A wait with no end would miss a signal that reached another thread.
                    while not (done := wait(pending, _POLL_S, FIRST_COMPLETED).done):
                        pass
                    pending.remove(finished := done.pop())
                    finished.result()
            finally:
                self._stop.set()
        return tuple(future.result() for future in futures)

    def ask(self, member: Member, job: str, **request: object) -> dict[str, Any]:
        """See deploy/fleet/answer.py."""
        printed, _ = self.on_probe(member, f"{_ANSWER} {job}", json.dumps(request).encode())
        try:
            return dict(json.loads(printed))
        except (ValueError, TypeError):
            raise ProbeError("Its answer cannot be read.") from None

    def on_probe(
        self, probe: Member | str, command: str, given: bytes, out: IO[bytes] | None = None
    ) -> tuple[bytes, list[str]]:
        """A probe that is not the fleet's is reached with the user's own SSH settings."""
        if not shutil.which(_SSH[0]):
            raise InputError("This needs OpenSSH's client, and there is no `ssh` on the PATH.")
        if isinstance(probe, str):
            return self.run([*_SSH, "--", probe, command], given, out)
        with suppress(OSError):  # ssh refuses a key that others can read, as after a copy.
            (self.cards / LOGIN_KEY).chmod(0o600)
        host, port = probe.host_and_port
        options = ["-F", SSH_CONFIG, "-oStrictHostKeyChecking=yes", f"-oHostName={host}"]
        ssh = [*_SSH, *options, f"-p{port}", "--", probe.host_name, command]
        return self.run(ssh, given, out, self.cards)

    def run(
        self, command: list[str], given: bytes, out: IO[bytes] | None, folder: Path | None = None
    ) -> tuple[bytes, list[str]]:
        """Returns what it printed, unless that went to `out`, and its remarks."""
        if self._stop.is_set():
            raise ProbeError("It was interrupted.")
        pipe = subprocess.PIPE
        with subprocess.Popen(
            command, stdin=pipe, stdout=out or pipe, stderr=pipe, cwd=folder
        ) as process:
            try:
                printed, said = self._wait(process, given, out)
            finally:
                process.kill()
        remarks = said.decode(errors="replace").splitlines()
        if process.returncode == _SSH_FAILED:
            raise UnreachedError(_cause(remarks))
        if process.returncode:
            raise ProbeError(" ".join(remarks[-3:]) or f"It ended with {process.returncode}.")
        return printed, remarks

    def _wait(
        self, process: subprocess.Popen[bytes], given: bytes, out: IO[bytes] | None
    ) -> tuple[bytes, bytes]:
        # In a thread of its own: `communicate` cannot resume its input after a timeout.
        with ThreadPoolExecutor(1) as pool:
            talk = pool.submit(process.communicate, given)
            heard_s, size = time.monotonic(), 0
            while not self._stop.is_set() and time.monotonic() < heard_s + _LONGEST_SILENCE_S:
                with suppress(TimeoutError):
                    return talk.result(_POLL_S)
                if out and size < (size := os.fstat(out.fileno()).st_size):
                    heard_s = time.monotonic()
            process.kill()
        raise ProbeError(f"It sent nothing for {_LONGEST_SILENCE_S // 60} minutes.")


def _cause(remarks: list[str]) -> str:
    last = remarks[-1].strip().rstrip(".") if remarks else "nothing"
    meaning = next((_CAUSES[words] for words in _CAUSES if words in last), None)
    return meaning or f"It cannot be reached. Check that it is on. SSH says: {last}."
