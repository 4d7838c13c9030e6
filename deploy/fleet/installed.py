"""Where things are on a probe that `passerby fleet prepare` made, and how far it has come."""

import subprocess
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
ROOT = SOURCE.parents[2]  # SOURCE is /opt/passerby/source.
SETTINGS = ROOT / "etc/passerby"
SETUP = SETTINGS / "setup"
DATA = ROOT / "var/lib/passerby"
NETWORKS = ROOT / "etc/NetworkManager/system-connections"
FAILURE = ROOT / "run/passerby-setup/failure"
LAUNCHER = ROOT / "usr/local/bin/passerby-agent"
SERVICES = ("passerby-agent.service", "passerby-gate.service")
_PATIENCE_S = 600


class StepError(Exception):
    """A command failed. The message is the end of what it said."""


def stage() -> str:
    if (SETUP / "pending").exists():
        return "failed" if FAILURE.exists() else "installing"
    return "installed" if (SETTINGS / "event.key").exists() else "erased"


def run(*command: str | Path, may_fail: bool = False) -> bytes:
    """Its output is held here, so a lost connection cannot stop it halfway."""
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PATIENCE_S
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        if may_fail:
            return b""
        raise StepError(str(error)) from error
    if done.returncode and not may_fail:
        said = done.stderr.decode(errors="replace").strip().splitlines()[-3:]
        raise StepError(" ".join(said).removeprefix("Error: ") or f"{command[0]} failed")
    return done.stdout


def start_enabled_service() -> None:
    for service in SERVICES:
        if run("systemctl", "is-enabled", service, may_fail=True).strip() == b"enabled":
            run("systemctl", "start", "--no-block", service, may_fail=True)
