"""Writes files whole or not at all."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from passerby.errors import OutputError
from passerby.locks import locked
from passerby.scratch import scratch_name, signposted
from passerby_agent.replacing import replacing

_OPEN_FILES = Path("/proc/self/fd")


def write_whole(contents: Mapping[Path, bytes], *, private: bool = False) -> None:
    """No file takes its place until all are on the disk. A `private` one may hold pseudonyms."""
    with ExitStack() as stack:
        for path, content in contents.items():
            stack.enter_context(_explained(path))
            stack.enter_context(_staged(Path(os.path.realpath(path)), content, private))


@contextmanager
def _staged(target: Path, content: bytes, private: bool) -> Iterator[None]:
    """Where the system allows, the file has no name until it is whole, so a kill leaves nothing."""
    with ExitStack() as held, ExitStack() as named:

        def scratch_path() -> Path:
            name = scratch_name()
            if private:
                held.enter_context(signposted(target.with_name(name)))
            return named.enter_context(replacing(target, name))

        mode = 0o600 if private else 0o666
        target.parent.mkdir(parents=True, exist_ok=True)
        if (unnamed := _unnamed_file(target.parent, mode)) is None:
            (scratch := scratch_path()).touch(mode, exist_ok=False)
            held.enter_context(locked(scratch, shared=True))
        else:
            held.callback(os.close, unnamed)
        with open(scratch if unnamed is None else os.dup(unnamed), "wb") as file:  # noqa: PTH123
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield
        if unnamed is not None:
            try:
                _link(unnamed, target)
            except FileExistsError:
                _link(unnamed, scratch_path())


def _unnamed_file(folder: Path, mode: int) -> int | None:
    if sys.platform == "linux" and _OPEN_FILES.is_dir():
        with suppress(OSError):  # FAT and NFS have none.
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, mode)
    return None


def _link(descriptor: int, path: Path) -> None:
    # Python follows the link in /proc only if given a folder's descriptor, which goes unused.
    os.link(_OPEN_FILES / str(descriptor), path, src_dir_fd=descriptor)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror or error}.") from error
