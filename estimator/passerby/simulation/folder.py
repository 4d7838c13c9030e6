"""A simulation replaces what an earlier one wrote, and nothing else."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from passerby.errors import InputError
from passerby.scratch import folder_at, scratch_name

# Lists each simulated file with its digest. A name alone would not do: a real database may since
# have been copied over a simulated one.
_MANIFEST = ".simulated"
_REMEDY = "Choose a new folder, or move it away."


@contextmanager
def simulation_folder(out: Path) -> Iterator[Path]:
    """Yield a scratch folder whose files move to `out` if the block ends without an error."""
    try:
        if out.exists() and not out.is_dir():
            raise InputError(f"{out} is not a folder. {_REMEDY}")
        out.mkdir(parents=True, exist_ok=True)
        earlier = _earlier_files(out)
        with folder_at(out / scratch_name()) as scratch:
            yield scratch
            _replace(earlier, sorted(scratch.iterdir()), out)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror or error}.") from error


def was_simulated(out: Path) -> bool:
    return (out / _MANIFEST).is_file()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _earlier_files(out: Path) -> list[Path]:
    """The files of an earlier simulation, which must be as it left them."""
    if not was_simulated(out):
        if database := min(out.glob("*.db"), default=None):
            raise InputError(
                f"{database} was not simulated, and simulated data must not mix with it. {_REMEDY}"
            )
        return []
    lines = (out / _MANIFEST).read_text(encoding="utf-8", errors="replace").splitlines()
    digests = {name: digest for digest, _, name in (line.partition("  ") for line in lines)}
    earlier = [path for path in sorted(out.iterdir()) if path.name in digests]
    for path in earlier:
        log = path.with_name(f"{path.name}-wal")
        if _digest(path) != digests[path.name] or (log.exists() and log.stat().st_size):
            raise InputError(f"{path} has changed since it was simulated. {_REMEDY}")
    return earlier


def _replace(earlier: list[Path], made: list[Path], out: Path) -> None:
    for target in (out / path.name for path in made):
        if (target.exists() or target.is_symlink()) and target not in earlier:
            raise InputError(f"{target} was not simulated, and would be overwritten. {_REMEDY}")
    for path in earlier:
        for suffix in ("", "-wal", "-shm"):
            path.with_name(path.name + suffix).unlink(missing_ok=True)
    listing = "".join(f"{_digest(path)}  {path.name}\n" for path in made)
    (out / _MANIFEST).write_text(listing, encoding="utf-8")
    for path in made:
        path.replace(out / path.name)
