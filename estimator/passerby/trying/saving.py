"""A trial as the files of an ordinary event: one fixed probe, and its head counts."""

import os
import sqlite3
from datetime import UTC, datetime
from pathlib import Path

from passerby.errors import InputError, OutputError
from passerby.trying.listening import Listened
from passerby_agent.store.records import Identity, Role
from passerby_agent.store.writer import Store

DATABASE, EVENT_FILE = "laptop.db", "event.toml"


def check_folder(folder: Path) -> None:
    """Before listening, so that a slip does not cost the whole trial."""
    for name in DATABASE, EVENT_FILE:
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} exists, and is not replaced. Choose another folder.")
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise OutputError(f"{nearest} is not a folder that you can write to. Choose another.")


def save(listened: Listened, folder: Path) -> None:
    counts = (
        f"\n[[head_counts]]\ntime = {datetime.fromtimestamp(time_s, UTC):%Y-%m-%dT%H:%M:%SZ}\n"
        f"people = {people}\n"
        for time_s, people in listened.head_counts.items()
    )
    check_folder(folder)
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        identity = Identity(Path(DATABASE).stem, Role.AGENT, listened.key_fingerprint)
        with Store(folder / DATABASE, identity) as store:
            store.add_all(listened.scans)
        text = "# The head counts of `passerby try`.\n" + "".join(counts)
        (folder / EVENT_FILE).write_text(text, encoding="utf-8")
    except (OSError, sqlite3.Error) as error:
        raise OutputError(f"Cannot write the scans to {folder}: {error}") from error
