"""Where `merge` wrote, noted in the user's own folder so that a purge knows where to look.

A signpost holds a path and a key's fingerprint, and no pseudonym. What lies there now may be
anything.
"""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

from passerby.errors import OutputError
from passerby.scratch import signposts_folder
from passerby.whole_files import write_whole


def put_up(merged: Path, key_fingerprint: str | None) -> bool:
    """False if the user has no folder that can be written to."""
    note = {"path": str(merged.resolve()), "key_fingerprint": key_fingerprint}
    with suppress(OSError, OutputError, RuntimeError):
        signposts_folder().mkdir(0o700, parents=True, exist_ok=True)
        write_whole({_signpost_to(merged): json.dumps(note).encode()})
        return True
    return False


def read_all() -> dict[Path, str | None]:
    """Each path, with the fingerprint of the key of what was written there."""
    found = {}
    with suppress(OSError, RuntimeError):
        for signpost in signposts_folder().glob("merged-*.json"):
            with suppress(OSError, ValueError, LookupError, TypeError):
                note = json.loads(signpost.read_bytes())
                found[Path(note["path"])] = note["key_fingerprint"]
    return found


def take_down(merged: Path) -> None:
    with suppress(OSError, RuntimeError):
        _signpost_to(merged).unlink()


def _signpost_to(merged: Path) -> Path:
    digest = hashlib.blake2b(os.fsencode(merged.resolve()), digest_size=8).hexdigest()
    return signposts_folder() / f"merged-{digest}.json"
