"""Sorts the files under the given paths into those to destroy and those to leave."""

import gzip
import os
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from passerby import limits, progress
from passerby.errors import InputError
from passerby.inputs.files.options import ReadOptions
from passerby.locks import HUB_FILE, hub_runs_in, is_in_use
from passerby.purging import leftovers
from passerby.purging.archives import caution_about
from passerby.purging.kinds import DATABASES, LOG_SUFFIXES, Kind, kind_of, read_key
from passerby.purging.own_tracks import unrelated_tracks
from passerby.scratch import NAME as SCRATCH_NAME

# In this order, a purge that is cut short leaves databases that still identify what remains.
DESTROYED = (Kind.HALF_DESTROYED, Kind.LEFTOVER, Kind.KEY, Kind.TRACK, Kind.LOG, *DATABASES)
NOTE_NAME = ".passerby-purge.json"  # See `unfinished`.
_BLOCK_BYTES = 2**20


@dataclass(frozen=True)
class File:
    path: Path
    kind: Kind
    size_bytes: int


def find(paths: Sequence[Path], options: ReadOptions) -> tuple[list[File], list[str]]:
    """Every file in order of name, and a warning for each archive that may hold the data."""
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
    for database in [file for file, kind in kinds.items() if kind in DATABASES]:
        kinds |= {log: Kind.LOG for log in _logs_of(database) if not log.is_symlink()}

    def those(*wanted: Kind) -> list[Path]:
        return [file for file, kind in kinds.items() if kind in wanted]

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
    cautions = {file: text for file in those(Kind.OTHER) if (text := caution_about(file))}
    kinds |= dict.fromkeys(cautions, Kind.ARCHIVE)
    unique = {place(file): File(file, kinds[file], file.lstat().st_size) for file in kinds}
    return sorted(unique.values(), key=lambda file: file.path), sorted(cautions.values())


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


def _logs_of(database: Path) -> Iterator[Path]:
    return (log for suffix in LOG_SUFFIXES if (log := Path(f"{database}{suffix}")).is_file())


def _is_key_of(key_file: Path, databases: Sequence[Path]) -> bool:
    key = read_key(key_file)
    return key is not None and any(_holds(file, key.fingerprint.encode()) for file in databases)


def _holds(database: Path, fingerprint: bytes) -> bool:
    """Each format has the fingerprint in its first pages. Bytes can be searched if damaged."""
    with suppress(OSError, EOFError, zlib.error), gzip.open(database) as packed:
        return fingerprint in packed.read(_BLOCK_BYTES)
    with suppress(OSError), database.open("rb") as file:
        return fingerprint in file.read(_BLOCK_BYTES)
    return False
