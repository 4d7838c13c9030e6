"""Takes on the settings that `passerby fleet check` sends, where they differ from those here."""

import os
import tempfile
from pathlib import Path

from installed import NETWORKS, ROOT, SETTINGS, SETUP, SOURCE, run, stage, start_enabled_service

_TOPICS = {"agent.toml": "settings", "broker.pem": "settings", "opt-out.txt": "opt-out list"}
_TOPICS |= {"options": "pins"}


def update(files: dict[str, str]) -> list[str]:
    """Returns what has changed."""
    changed = {name: text for name, text in files.items() if _read(_home(name)) != text}
    topics = sorted({_TOPICS.get(name, "networks") for name in changed})
    if changed and stage() == "installed":
        _apply(files, topics)
    for name, text in changed.items():
        if _home(name).parent == SETUP:  # For the next try of the install, or the next comparison.
            _write(_home(name), text, 0o600)
    return topics


def _apply(files: dict[str, str], topics: list[str]) -> None:
    with tempfile.TemporaryDirectory(dir=ROOT / "run") as name:  # In memory: it holds passwords.
        folder = Path(name)
        for file, text in files.items():
            _write(folder / file, text, 0o600)
        if "opt-out list" in topics:  # The agent reads it again by itself.
            _write(SETTINGS / "opt-out.txt", files["opt-out.txt"], 0o640)
        if "networks" in topics:
            run(SOURCE / "deploy/fleet/join-networks.sh", folder)
        if "broker.pem" in files:
            _write(SETTINGS / "broker.pem", files["broker.pem"], 0o644)
        if {"settings", "pins"} & set(topics):
            options = files["options"].splitlines()
            try:
                run(SOURCE / "deploy/install.sh", "--config", folder / "agent.toml", *options)
            finally:
                start_enabled_service()


def _home(name: str) -> Path:
    if stage() != "installed" or name in ("options", "country"):
        return SETUP / name
    return (NETWORKS if name.endswith(".nmconnection") else SETTINGS) / name


def _read(path: Path) -> str | None:
    return path.read_text("utf-8", "replace") if path.exists() else None


def _write(path: Path, text: str, mode: int) -> None:
    """Whole or not at all, and for the same group as before."""
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
        file.write(text.encode())
        file.flush()
        os.fchmod(file.fileno(), mode)
        if path.exists():
            os.fchown(file.fileno(), -1, path.stat().st_gid)
        os.fsync(file.fileno())
    Path(file.name).replace(path)
