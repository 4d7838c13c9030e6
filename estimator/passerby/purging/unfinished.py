"""The note that lets a purge that was cut short be finished.

It is written once the aggregates are safe and before the first file goes, and is the last to go.
Without it, a second purge would miss the files that it is given, or would work out other
aggregates from what is left.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from passerby.outputs import sync_folder
from passerby.purging.finding import DESTROYED, NOTE_NAME, File, place
from passerby.purging.kinds import Kind
from passerby.whole_files import write_whole

# Kinds that a file may seem to have once the databases that vouched for it are gone.
_ORPHANS = {Kind.OTHER_KEY: Kind.KEY, Kind.OTHER_TRACK: Kind.TRACK}
_WORTHLESS = (Kind.HALF_DESTROYED, Kind.LEFTOVER)


@dataclass(frozen=True)
class Note:
    path: Path
    aggregates: Path | None
    stamps: dict[Path, list[int]]  # Of each file to destroy, as it was when the user agreed.

    @classmethod
    def of(cls, paths: Sequence[Path], files: Sequence[File], aggregates: Path | None) -> Self:
        """It lies with the files, since that is a folder that purge may write to."""
        stamps = {place(file.path): _stamp(file.path) for file in files}
        holds = (p for p in paths if any(file.is_relative_to(p.resolve()) for file in stamps))
        return cls(_note_for(next(holds, paths[0])), aggregates and aggregates.resolve(), stamps)

    @classmethod
    def find(cls, paths: Sequence[Path]) -> Self | None:
        """The note of an earlier purge of these paths."""
        for path in paths:
            with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
                saved = json.loads(_note_for(path).read_bytes())
                stamps = {Path(name): stamp for name, stamp in saved["files"].items()}
                if any(file.is_relative_to(path.resolve()) for file in stamps):
                    aggregates = saved["aggregates"] and Path(saved["aggregates"])
                    return cls(_note_for(path), aggregates, stamps)
        return None

    def write(self) -> None:
        saved = {
            "aggregates": self.aggregates and str(self.aggregates),
            "files": {str(path): stamp for path, stamp in self.stamps.items()},
        }
        write_whole({self.path: json.dumps(saved).encode()}, private=True)
        sync_folder(self.path.parent)

    def kind_to_destroy(self, file: File) -> Kind | None:
        """None for a file that came, or changed, after the user agreed."""
        kind = _ORPHANS.get(file.kind, file.kind)
        is_same = self.stamps.get(place(file.path)) == _stamp(file.path)
        return kind if kind in _WORTHLESS or (kind in DESTROYED and is_same) else None

    def outside(self, paths: Sequence[Path]) -> list[Path]:
        """The files that are still to go, and lie under none of these paths."""
        named = [path.resolve() for path in paths]
        return [f for f in self.stamps if f.exists() and not any(map(f.is_relative_to, named))]

    def changed(self) -> Path | None:
        return next((path for path, stamp in self.stamps.items() if _stamp(path) != stamp), None)

    def remove_if_done(self) -> None:
        if not any(_stamp(path) == stamp for path, stamp in self.stamps.items()):
            self.path.unlink(missing_ok=True)


def _note_for(path: Path) -> Path:
    path = path.resolve()
    return (path if path.is_dir() else path.parent) / NOTE_NAME


def _stamp(path: Path) -> list[int]:
    if not path.exists():
        return []
    status = path.lstat()
    return [status.st_size, status.st_mtime_ns]
