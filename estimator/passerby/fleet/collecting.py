"""`fleet collect`: copies the probes' databases into one folder, and opens the sealed ones."""

import hashlib
import os
import re
import shutil
import sys
import tarfile
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from passerby.errors import InputError, OutputError
from passerby.fleet.copies import SIDE_FILES, CollectedCopy, describe_copy
from passerby.fleet.program import program_files
from passerby.fleet.roster import ROSTER, Member, Where, read_addressed
from passerby.fleet.ssh import Dialler, ProbeError
from passerby.inputs.databases.sealed_database import is_sealed, open_into
from passerby.scratch import folder_at, scratch_name
from passerby.views.result import Result
from passerby_agent.privacy.keys import EventKey, KeyFileError

_DATA = "/var/lib/passerby"
# install.sh lets administrators run its copy without a password. A probe that lacks that copy is
# sent ours, which only a sudo that never asks will run.
_INSTALLED = "/opt/passerby/snapshot.py"
_SNAPSHOT = (
    f"test -e {_INSTALLED} && exec sudo -n -u passerby /usr/bin/python3 -I {_INSTALLED} {_DATA}"
    f"; exec sudo -n python3 - {_DATA}"
)


@dataclass(frozen=True)
class CollectedProbe:
    name: str
    collected: bool
    files: tuple[CollectedCopy, ...] = ()
    problem: str | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class CollectedFleet(Result):
    _rows = "probes"

    out: Path
    probes: tuple[CollectedProbe, ...]
    missing: tuple[str, ...]
    warnings: tuple[str, ...]


def collect_fleet(
    sources: Sequence[Where] = (),
    *,
    out: Where = "collected",
    cards: Where = "cards",
    event: Where | None = None,
    key: Where | None = None,
    stop: bool = False,
) -> CollectedFleet:
    """Copy every probe's scans, or those of `sources`. Nothing is deleted or overwritten.

    A source is a probe of the fleet, a `[USER@]HOST`, or a path: a mounted card or a data folder.
    With `stop`, the fleet's probes first stop scanning until their next boot.
    """
    out, cards = Path(out), Path(cards)
    given = [sources] if isinstance(sources, str | os.PathLike) else sources
    wanted: list[Member | Path | str] = [_path_or_host(source) for source in dict.fromkeys(given)]
    warnings: tuple[str, ...] = ()
    if not wanted or (cards / ROSTER).exists():
        roster, warnings = read_addressed(cards, event)
        known = {member.name: member for member in roster.probes}
        wanted = [known.get(s, s) if isinstance(s, str) else s for s in wanted or list(known)]
        opener: EventKey | None = roster.opening_key(cards, key)
    else:
        opener = _any_key(key)
    try:
        out.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"Cannot make {out}: {error.strerror}.") from error
    dialler = Dialler(cards)
    probes = dialler.at_once(
        lambda source: _collect(dialler, source, out, opener, stop), wanted, "Collecting"
    )
    missing = tuple(probe.name for probe in probes if not probe.collected)
    return CollectedFleet(out, probes, missing, warnings)


def _path_or_host(source: Where) -> Path | str:
    is_host = isinstance(source, str) and "/" not in source and os.sep not in source
    return str(source) if is_host else Path(source)


def _any_key(path: Where | None) -> EventKey | None:
    try:
        return EventKey.read(Path(path)) if path else None
    except KeyFileError as error:
        raise InputError(str(error)) from error


def _plain(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name).strip("._-")


def _collect(
    dialler: Dialler, source: Member | Path | str, out: Path, key: EventKey | None, stop: bool
) -> CollectedProbe:
    name = source.name if isinstance(source, Member) else str(source)
    if isinstance(source, Path) and os.sep not in name:  # So that it can be given again.
        name += os.sep
    label = _plain(Path(name).name.rpartition("@")[2]) or "probe"
    try:
        if stop and isinstance(source, Member):
            dialler.ask(source, "stop")
        with folder_at(out / scratch_name()) as scratch:
            warnings = _fetch(dialler, source, scratch)
            files: list[CollectedCopy] = []
            for path in sorted(scratch.iterdir()):
                if not path.name.endswith(SIDE_FILES):
                    kept = out / f"{label}-{_digest(path)}-{path.name}"
                    files += map(describe_copy, _keep(path, kept, key, warnings))
    except (ProbeError, OSError, OutputError, tarfile.TarError) as error:
        hint = ". Log in as a user in the group sudo, or run install.sh there."
        problem = f"{error}{hint if str(error).startswith('sudo:') else ''}"
        return CollectedProbe(name, False, problem=problem)
    if stop and isinstance(source, str):
        warnings.append("It is still scanning: only the fleet's own probes can be stopped.")
    return CollectedProbe(name, True, tuple(files), warnings=tuple(warnings))


def _fetch(dialler: Dialler, source: Member | Path | str, folder: Path) -> list[str]:
    """Unpack the source's databases into `folder`. Returns the probe's remarks."""
    script = program_files()["deploy/snapshot.py"]
    with tempfile.TemporaryFile(dir=folder) as stream:
        if isinstance(source, Path):
            if not source.is_dir():
                raise ProbeError("There is no such folder.")
            on_card = source / _DATA.lstrip("/")
            data = on_card if os.path.lexists(on_card) else source
            _, remarks = dialler.run([sys.executable, "-I", "-", str(data)], script, stream)
        else:
            _, remarks = dialler.on_probe(source, _SNAPSHOT, script, stream)
        stream.seek(0)
        with tarfile.open(fileobj=stream) as archive:
            for member in archive:
                if member.isfile() and (content := archive.extractfile(member)):
                    (path := folder / _plain(member.name)).touch(0o600, exist_ok=False)
                    with path.open("wb") as file:
                        shutil.copyfileobj(content, file)
                        file.flush()
                        os.fsync(file.fileno())
    return remarks


def _suffixes(database: Path) -> list[str]:
    return [suffix for suffix in (*SIDE_FILES, "") if Path(f"{database}{suffix}").exists()]


def _digest(database: Path) -> str:
    """deploy/fleet/erasing.py makes the same, to learn whether a damaged file is collected."""
    digest = hashlib.sha256()
    for suffix in _suffixes(database):
        with Path(f"{database}{suffix}").open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:12]


def _keep(fetched: Path, kept: Path, key: EventKey | None, warnings: list[str]) -> list[Path]:
    """Move a database into the folder. A sealed one is opened, and stays too if any is lost."""
    paths = []
    if is_sealed(fetched):
        opened = fetched.with_name(f"opened-{fetched.name}")
        try:
            if key is None:
                raise InputError("Give the event key with --key.")
            result = open_into(fetched, opened, key)
        except OutputError:
            raise
        except InputError as error:
            warnings.append(f"{fetched.name} is copied, but is still sealed. {error}")
        else:
            warnings += result.warnings
            paths.append(_move(opened, kept))
            if not result.lost and not describe_copy(fetched).damaged:
                return paths
        kept = kept.with_suffix(".sealed.db")
    return [*paths, _move(fetched, kept)]


def _move(database: Path, kept: Path) -> Path:
    if not kept.exists():
        for suffix in _suffixes(database):
            Path(f"{database}{suffix}").replace(f"{kept}{suffix}")
    return kept
