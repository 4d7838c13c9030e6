"""Looks inside archives, which purge never changes, for copies of the data or of a key."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from passerby import limits
from passerby.errors import InputError
from passerby.inputs.files.folders import KEY
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import HEAD_BYTES, Source
from passerby.inputs.formats import format_of, holds_scans_or_track
from passerby.inputs.parsing.text import head_text

_OPENERS: dict[bytes, Callable[[Path], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP = b"PK\x03\x04"
_TAR_MARK = slice(257, 262)
_CLOSED = (b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd")  # 7-Zip, RAR and zstd.
_NAMES_SHOWN = 5
# A password gives a RuntimeError, and so does a method of compression that Python lacks.
_FAILURES = (OSError, EOFError, ValueError, RuntimeError, InputError, zlib.error, lzma.LZMAError)
_REMEDY = "Purge never changes an archive: delete it yourself, or unpack it here and purge again."


def caution_about(path: Path) -> str | None:
    """A warning, if this is an archive that holds the data or a key, or that may."""
    found: list[str] = []
    seen_whole = False
    with suppress(*_FAILURES, tarfile.TarError, zipfile.BadZipFile):
        for number, (name, head) in enumerate(_members(path)):
            limits.FILES.check(number, path)
            if _is_sensitive(name, head):
                found.append(name)
        seen_whole = True
    if found:
        more = f" and {len(found) - _NAMES_SHOWN:,} more" if len(found) > _NAMES_SHOWN else ""
        names = ", ".join(found[:_NAMES_SHOWN]) + more
        return f"{path} is an archive that may hold the data or the key, in {names}. {_REMEDY}"
    if not seen_whole:
        return f"{path} is an archive that purge cannot look into. It may hold the data. {_REMEDY}"
    return None


def _members(path: Path) -> Iterator[tuple[str, bytes]]:
    """Each member's name and first bytes. A file that is no archive has none."""
    with path.open("rb") as file:
        head = file.read(_TAR_MARK.stop)
    if head.startswith(_CLOSED):
        raise ValueError("no library here opens it")
    if head.startswith(_ZIP):
        with zipfile.ZipFile(path) as zipped:
            for part in zipped.infolist():
                with zipped.open(part) as content:
                    yield part.filename, content.read(HEAD_BYTES)
        return
    opener = next((_OPENERS[magic] for magic in _OPENERS if head.startswith(magic)), None)
    if opener:
        with opener(path) as unpacked:
            head = unpacked.read(HEAD_BYTES)
    if head[_TAR_MARK] == b"ustar":
        with tarfile.open(path) as tar:
            for member in tar:
                limits.DECOMPRESSED_BYTES.check(member.offset, path)
                if member.isfile() and (stored := tar.extractfile(member)):
                    yield member.name, stored.read(HEAD_BYTES)
                limits.DECOMPRESSED_BYTES.check(member.offset + member.size, path)
    elif opener:
        yield path.stem, head


def _is_sensitive(name: str, head: bytes) -> bool:
    """An archive within the archive is not opened, so it counts."""
    if head.startswith((_ZIP, b"PAR1", *_OPENERS, *_CLOSED)) or head[_TAR_MARK] == b"ustar":
        return True
    source = Source(Path(name), ReadOptions(), False, head)
    is_key = KEY.fullmatch(head_text(source))
    return bool(is_key) or name.endswith("-wal") or holds_scans_or_track(format_of(source))
