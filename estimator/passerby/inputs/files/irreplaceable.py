"""Tells the files that no command can make again, so that no output takes their place."""

import re
from contextlib import suppress
from pathlib import Path

from passerby.errors import InputError
from passerby.inputs.files.folders import KEY, is_companion
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import HEAD_BYTES, Source
from passerby.inputs.formats import format_of, holds_scans_or_track
from passerby.inputs.parsing.text import head_text
from passerby_agent.config.toml_files import SettingsError, read_text, read_toml

_DATABASE_LOGS = ("-wal", "-shm", "-journal")
_APPLICATION_ID, _MERGED = slice(68, 72), b"PSBM"


def described(path: Path, *, merging: bool) -> str | None:
    """What an existing file is, to follow its name in a sentence. None if it may be replaced."""
    try:
        source = Source.at(path, ReadOptions())
    except InputError:
        return "cannot be read, and so may hold anything"
    if path.suffix.lower() == ".key" or KEY.fullmatch(head_text(source)):
        return "is a key"
    if path.suffix.lower() == ".toml" or _is_settings(source):
        return "is an event file or other settings"
    if event_file := _named_by(path):
        return f"is part of the event file {event_file}"
    if path.name.endswith(_DATABASE_LOGS):
        return "is part of a database"
    name = None
    with suppress(InputError):
        name = format_of(source)
    if name == "databases.sqlite":
        if source.head[_APPLICATION_ID] == _MERGED:
            return None if merging else "is a merged database"
        return "is a database and is not a merged database"
    if holds_scans_or_track(name) and not is_companion(source):
        return "holds scans or a track"
    return None


def _is_settings(source: Source) -> bool:
    with suppress(SettingsError):
        return len(source.head) < HEAD_BYTES and bool(read_toml(source.path))
    return False


def _named_by(path: Path) -> Path | None:
    """An event file beside it that takes its outlines or counts from this file."""
    quoted = re.compile(rf"^[^#\n]*[\"'](\./)?{re.escape(path.name)}[\"']", re.MULTILINE)
    for file in sorted(path.parent.glob("*.toml")):
        with suppress(SettingsError):
            if file.is_file() and quoted.search(read_text(file)):
                return file
    return None
