"""Sorts the files under the given paths into those to destroy and those to leave."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from passerby import limits, progress
from passerby.errors import InputError
from passerby.inputs.files.options import ReadOptions
from passerby.locks import HUB_FILE, hub_runs_in, is_in_use
from passerby.purging import leftovers
from passerby.purging.archives import caution_about
from passerby.purging.kinds import DATABASES, LOG_SUFFIXES, Kind, kind_of, names_key, read_key
from passerby.purging.merged_copies import find_merged_copies
from passerby.purging.own_tracks import unrelated_tracks
from passerby.scratch import NAME as SCRATCH_NAME

# In this order, a purge that is cut short leaves databases that still identify what remains.
DESTROYED = (
    *(Kind.HALF_DESTROYED, Kind.LEFTOVER, Kind.KEY, Kind.TRACK, Kind.LOG, Kind.MERGED_COPY),
    *DATABASES,
)
NOTE_NAME = ".passerby-purge.json"  # See `unfinished`.


@dataclass(frozen=True)
class File:
    path: Path
    kind: Kind
    size_bytes: int


class Found(NamedTuple):
    files: list[File]  # In order of name.
    about_archives: list[str]  # A warning for each that may hold the data.
    missing: list[Path]  # Where this event's scans were merged to, and nothing is now.


def find(paths: Sequence[Path], options: ReadOptions, *, keep_merged: bool = False) -> Found:
    named = [path.resolve() if path.is_symlink() else path for path in paths]
    _refuse_hubs(folder for path in named for folder in (path.resolve(), *path.resolve().parents))
    files = {place(file): file for path in named for file in _files_at(path)}
    for path in leftovers.abandoned_near(named):
        files = {place(file): file for file in _files_at(path)} | files
    kinds = {
        file: _kind(file)
        for file in progress.track(files.values(), "Looking")
        if file.name != NOTE_NAME
    }

    def those(*wanted: Kind) -> list[Path]:
        return [file for file, kind in kinds.items() if kind in wanted]

    kinds |= _logs_of(those(*DATABASES))
    for file in leftovers.temporary_copies_of({file.name for file in those(*DATABASES, Kind.RAW)}):
        if place(file) not in files:
            kinds[file] = Kind.LEFTOVER
    # A checksum has a key's shape too, and so has the key of next week's event.
    on_their_own, holders = set(map(place, named)), those(*DATABASES, Kind.LOG)
    for file in those(Kind.KEY):
        is_named = file.suffix == ".key" and place(file) in on_their_own
        if not is_named and not _is_key_of(file, holders):
            kinds[file] = Kind.OTHER_KEY
    if found := [file for file in those(Kind.TRACK) if place(file) not in on_their_own]:
        unrelated = unrelated_tracks(found, those(*DATABASES, Kind.RAW), options)
        kinds |= dict.fromkeys(unrelated, Kind.OTHER_TRACK)
    merged = find_merged_copies(named, kinds, files.keys())
    kinds |= merged.kinds
    # Whoever keeps the key may only be clearing away the inputs, and still wants the merged file.
    if keep_merged or not those(Kind.KEY):
        kinds |= dict.fromkeys(those(Kind.MERGED_COPY), Kind.KEPT_MERGED)
    kinds |= _logs_of(those(Kind.MERGED_COPY))
    cautions = {file: text for file in those(Kind.OTHER) if (text := caution_about(file))}
    kinds |= dict.fromkeys(cautions, Kind.ARCHIVE)
    unique = {place(file): File(file, kinds[file], file.lstat().st_size) for file in kinds}
    in_order = sorted(unique.values(), key=lambda file: file.path)
    return Found(in_order, sorted(cautions.values()), merged.missing)


def place(path: Path) -> Path:
    """The same for every spelling of one directory entry."""
    return path.parent.resolve() / path.name


def _kind(file: Path) -> Kind:
    if file.is_symlink():
        return Kind.LINK
    return Kind.LEFTOVER if file.is_file() and leftovers.scratch_of(place(file)) else kind_of(file)


def _refuse_if_in_use(scratch: Path) -> None:
    if is_in_use(scratch):
        raise InputError(
            f"Another command is still writing to {scratch.parent}. Wait until it has ended, or "
            "stop it. Nothing was destroyed."
        )


def _refuse_hubs(folders: Iterable[Path]) -> None:
    for folder in folders:
        if hub_runs_in(folder):
            raise InputError(
                f"A hub is running in {folder}, and would store the scans again. Stop it, and "
                "purge again. Nothing was destroyed."
            )


def _files_at(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"{path} does not exist. Nothing was destroyed.")
    if not path.is_dir():
        return [path]

    def refuse(error: OSError) -> None:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error

    files: list[Path] = []
    for parent, folders, names in os.walk(path, onerror=refuse):
        if HUB_FILE in names:
            _refuse_hubs([Path(parent)])
        for name in filter(SCRATCH_NAME.fullmatch, (*folders, *names)):
            _refuse_if_in_use(Path(parent, name))
        links = [name for name in folders if Path(parent, name).is_symlink()]
        folders[:] = [n for n in folders if n[0] != "." or leftovers.may_hold_copies(n)]
        files += [Path(parent, name) for name in (*names, *links)]
        limits.FILES.check(len(files), path, "Is it the right folder?")
    return files


def _logs_of(databases: Iterable[Path]) -> dict[Path, Kind]:
    logs = (Path(f"{database}{suffix}") for database in databases for suffix in LOG_SUFFIXES)
    return {log: Kind.LOG for log in logs if log.is_file() and not log.is_symlink()}


def _is_key_of(key_file: Path, databases: Sequence[Path]) -> bool:
    key = read_key(key_file)
    return key is not None and any(names_key(file, key.fingerprint) for file in databases)
