"""Finds the working copies that a command left when it was killed."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from passerby import scratch
from passerby.locks import is_in_use
from passerby.purging.kinds import LOG_SUFFIXES
from passerby.purging.shredding import shred

# All that is in these is Passerby's. The last two are the hub's, and version 0.1.0's outputs.
_OURS = re.compile(rf"{scratch.NAME.pattern}|\.partial-live|\.[0-9a-f]{{8}}\.partial(\.\w+)?")
# Version 0.1.0 collected and read databases in these. Someone's own folder may be so named too.
_COLLECTING = re.compile(r"\.partial-[a-z0-9_]{8}")
_READING = re.compile(r"passerby-[a-z0-9_]{8}")


def scratch_of(path: Path) -> Path | None:
    """The scratch file or folder that a path is, or is in."""
    return next((each for each in (path, *path.parents) if _OURS.fullmatch(each.name)), None)


def may_hold_copies(hidden_folder: str) -> bool:
    return bool(_OURS.fullmatch(hidden_folder) or _COLLECTING.fullmatch(hidden_folder))


def abandoned_near(paths: Sequence[Path]) -> list[Path]:
    """Hidden scratch in the folders above these paths, and any that is signposted."""
    above = {folder for path in paths for folder in path.resolve().parents}
    beside = {path.resolve().parent for path in paths if path.is_file()}
    found = set(scratch.signposted_paths())
    for folders, name in ((above, _OURS), (beside, _COLLECTING)):
        found |= {
            each for folder in folders for each in _entries(folder) if name.fullmatch(each.name)
        }
    return sorted(path for path in found if path.name[0] == "." and _is_abandoned(path))


def temporary_copies_of(names: Collection[str]) -> Iterator[Path]:
    """The files of each private temporary folder that holds one of these databases and no more."""
    for folder in _temporary_entries():
        if _READING.fullmatch(folder.name) and _is_abandoned(folder):
            files = _entries(folder)
            name = min((file.name for file in files), key=len, default="")
            parts = {name + suffix for suffix in ("", *LOG_SUFFIXES)}
            is_copy = all(f.name in parts and f.is_file() and not f.is_symlink() for f in files)
            if name in names and is_copy and not folder.stat().st_mode & 0o077:
                yield from files


def clear_temporary_folders() -> None:
    """These hold only drafts and simulated days, so nobody is asked about them."""
    for folder in {*_temporary_entries(), *scratch.signposted_paths()}:
        if scratch.NAME.fullmatch(folder.name) and folder.name[0] != ".":
            if _is_abandoned(folder):
                for parent, _, names in os.walk(folder):
                    for file in (Path(parent, name) for name in names):
                        with suppress(OSError):
                            file.unlink() if file.is_symlink() else shred(file)
                shutil.rmtree(folder, ignore_errors=True)
            scratch.forget_if_gone(folder)


def remove_emptied(destroyed: Iterable[Path]) -> None:
    """Remove the scratch folders that held these files, and their signposts."""
    for root in set(filter(None, map(scratch_of, destroyed))):
        for folder, *_ in os.walk(root, topdown=False):
            with suppress(OSError):
                Path(folder).rmdir()
        scratch.forget_if_gone(root)


def _is_abandoned(path: Path) -> bool:
    """A link may lead anywhere, and what a stranger put in a shared folder is not ours."""
    with suppress(OSError):
        owner = path.lstat().st_uid
        is_ours = sys.platform == "win32" or owner in (os.geteuid(), path.parent.stat().st_uid)
        is_plain = (path.is_file() or path.is_dir()) and not path.is_symlink()
        return is_ours and is_plain and not is_in_use(path)
    return False


def _temporary_entries() -> list[Path]:
    with suppress(FileNotFoundError):
        return _entries(Path(tempfile.gettempdir()))
    return []


def _entries(folder: Path) -> list[Path]:
    with suppress(OSError):
        return list(folder.iterdir())
    return []
