"""Writes files whole or not at all."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from passerby.errors import OutputError
from passerby.locks import locked
from passerby.scratch import scratch_name, signposted

_OPEN_FILES = Path("/proc/self/fd")


def write_whole(contents: Mapping[Path, bytes], *, private: bool = False) -> None:
    """No file takes its place until all are on the disk. A `private` one may hold pseudonyms."""
    with ExitStack() as stack:
        ready = [stack.enter_context(_staged(*file, private)) for file in contents.items()]
        for path, put_in_place in zip(contents, ready, strict=True):
            with _explained(path):
                put_in_place()


@contextmanager
def _staged(path: Path, content: bytes, private: bool) -> Iterator[Callable[[], object]]:
    """Where the system allows, the file has no name until it is whole, so a kill leaves nothing."""
    with ExitStack() as stack:

        def scratch_path() -> Path:
            scratch = target.with_name(scratch_name())
            if private:
                stack.enter_context(signposted(scratch))
            stack.callback(scratch.unlink, missing_ok=True)
            return scratch

        def give_name(descriptor: int) -> None:
            try:
                _link(descriptor, target)
            except FileExistsError:
                _link(descriptor, scratch := scratch_path())
                scratch.replace(target)

        with _explained(path):
            target, mode = Path(os.path.realpath(path)), 0o600 if private else 0o666
            target.parent.mkdir(parents=True, exist_ok=True)
            if (unnamed := _unnamed_file(target.parent, mode)) is None:
                (named := scratch_path()).touch(mode, exist_ok=False)
                stack.enter_context(locked(named, shared=True))
            else:
                stack.callback(os.close, unnamed)
            with open(named if unnamed is None else os.dup(unnamed), "wb") as file:  # noqa: PTH123
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        yield lambda: named.replace(target) if unnamed is None else give_name(unnamed)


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
