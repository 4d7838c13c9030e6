"""The part of Passerby that runs on a probe, as this laptop has it."""

import gzip
import hashlib
import io
import tarfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

import passerby_agent

# A wheel has its own copy of deploy/. A checkout has it at the top.
_PACKAGED = Path(__file__).with_name("deploy")
DEPLOY = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[3] / "deploy"
_FOLDERS = {"deploy": DEPLOY, "agent/passerby_agent": Path(passerby_agent.__file__).parent}


@cache
def program_files() -> dict[str, bytes]:
    """With Unix line endings, which a checkout on Windows may have changed."""
    return {
        f"{name}/{path.relative_to(folder).as_posix()}": path.read_bytes().replace(b"\r\n", b"\n")
        for name, folder in _FOLDERS.items()
        for path in folder.rglob("[!.]*")
        if path.is_file() and "__pycache__" not in path.parts
    }


@cache
def program_version() -> str:
    """The release and a hash of the code, since two commits may have one release number."""
    digest = hashlib.sha256(repr(sorted(program_files().items())).encode())
    return f"{version('passerby')}+{digest.hexdigest()[:7]}"


@cache
def program_archive() -> bytes:
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        contents = program_files() | {"version": program_version().encode()}
        for name, content in sorted(contents.items()):
            member = tarfile.TarInfo(name)
            member.size, member.mode = len(content), 0o755 if content[:2] == b"#!" else 0o644
            archive.addfile(member, io.BytesIO(content))
    return gzip.compress(packed.getvalue(), mtime=0)
