"""Puts a file in another's place in one step, so that no reader and no crash finds half of it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: Path, scratch_name: str | None = None) -> Iterator[Path]:
    """Yield a path beside this one to write to. A block that fails or deletes it changes nothing.

    Syncing is left to the block, since a probe spares its card where it can.
    """
    scratch = path.with_name(scratch_name or f".{path.name.lstrip('.')}.new")
    try:
        yield scratch
        if scratch.exists():
            scratch.replace(path)
    finally:
        with suppress(OSError):
            scratch.unlink()
