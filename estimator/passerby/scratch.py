"""Files and folders that last only as long as a command, and how to find those of a killed one.

Each has a name that nothing else has, is locked while its command runs, and may be signposted from
the user's own folder, so that a purge finds it wherever it lies.
"""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from passerby.locks import locked

NAME = re.compile(r"\.?passerby-[0-9a-f]{16}\.partial")


def scratch_name(*, hidden: bool = True) -> str:
    return f"{'.' * hidden}passerby-{secrets.token_hex(8)}.partial"


@contextmanager
def folder_at(path: Path) -> Iterator[Path]:
    """Make a folder that is its owner's alone, and remove it with all that it holds."""
    try:
        path.mkdir(0o700)
        with locked(path, shared=True):
            yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


@contextmanager
def signposted(path: Path) -> Iterator[None]:
    """Point to a scratch path from before it is made until after it has gone."""
    try:
        with suppress(OSError, RuntimeError):  # No home. A purge beside the path still finds it.
            signposts_folder().mkdir(0o700, parents=True, exist_ok=True)
            (signposts_folder() / path.name).write_bytes(os.fsencode(path.parent.resolve()))
        yield
    finally:
        forget_if_gone(path)


def forget_if_gone(path: Path) -> None:
    with suppress(OSError, RuntimeError):
        if not path.exists():
            (signposts_folder() / path.name).unlink()


def signposted_paths() -> list[Path]:
    """Some may be missing, as on a drive that is not plugged in."""
    paths = []
    with suppress(OSError, RuntimeError):
        for signpost in signposts_folder().iterdir():
            with suppress(OSError):  # Its command has just ended.
                paths.append(Path(os.fsdecode(signpost.read_bytes()), signpost.name))
    return [path for path in paths if NAME.fullmatch(path.name)]


def signposts_folder() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "passerby")
