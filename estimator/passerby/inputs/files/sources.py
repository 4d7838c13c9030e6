"""An input file's bytes, gzipped or not, within the limits."""

import gzip
import io
import re
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from passerby import limits
from passerby.errors import InputError, NoDataError
from passerby.inputs.files.options import ReadOptions

HEAD_BYTES = 2**18
_GZIP_MAGIC = b"\x1f\x8b\x08"
_AFTER_EXTENSION = re.compile(r"(\.(?:pcapng|pcap|cap|log|csv|tsv|jsonl?))\.(?:\d+|last|csv)$")
# Sensor Logger and NeoStumbler give every phone's files the same names, in a folder for each.
_NAMED_BY_AN_APP = re.compile(r"Bluetooth|bluetooth-[0-9A-F:-]{12,36}|Location|beacons|paxcount")
_DATED_OR_COPIED = re.compile(r"([-_ ]+data.*?)?[-_ ]+20\d\d-\d\d.*| ?\(\d+\)$")
_BLOCK_BYTES = 2**20
_SMALL_BYTES = 64 * 2**20  # Up to here, any compression is harmless.
_UNPACK_IT = "No real log is so repetitive. If you trust it, decompress it yourself."
SPLIT_IT = "Split it, or keep only the event's hours."


@dataclass(frozen=True, eq=False)
class Source:
    path: Path
    options: ReadOptions
    gzipped: bool
    head: bytes = field(repr=False)  # The first bytes, decompressed: enough to tell the format.
    frame: Any = field(default=None, repr=False, kw_only=True)  # A DataFrame, in place of bytes.

    @classmethod
    def at(cls, path: Path, options: ReadOptions) -> "Source":
        with _explained(path):
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):
                raise InputError(f"{path} is not an ordinary file. Save the data to a file first.")
            limits.FILE_BYTES.check(status.st_size, path, SPLIT_IT)
            with path.open("rb") as file:
                head = file.read(HEAD_BYTES)
            gzipped = head.startswith(_GZIP_MAGIC)
            return cls(path, options, gzipped, _unpacked_head(path) if gzipped else head)

    @property
    def name(self) -> str:
        return bare_name(self.path)

    @contextmanager
    def open(self) -> Iterator[io.BufferedIOBase]:
        """The content from its start. A failure to read it becomes an InputError."""
        opener = gzip.GzipFile if self.gzipped else open
        with _explained(self.path), opener(self.path, "rb") as file:
            yield file

    def blocks(self, size: int = _BLOCK_BYTES) -> Iterator[bytes]:
        with self.open() as file:
            while block := file.read(size):
                yield block

    def check_size(self) -> None:
        """Refuse a decompression bomb before any reader has kept a byte of it."""
        if not self.gzipped:
            return
        unpacked = 0
        # Damage is left for the reader, which may be able to use what comes before it.
        with (
            suppress(EOFError, OSError, zlib.error),
            self.path.open("rb") as packed,
            gzip.GzipFile(fileobj=packed) as file,
        ):
            while block := file.read(_BLOCK_BYTES):
                unpacked += len(block)
                limits.DECOMPRESSED_BYTES.check(unpacked, self.path, SPLIT_IT)
                if unpacked > _SMALL_BYTES:
                    limits.COMPRESSION.check(unpacked / packed.tell(), self.path, _UNPACK_IT)


def bare_name(path: Path) -> str:
    """A file's name without its extension, nor what gzip or a rotation put after that."""
    name = path.stem if path.suffix.lower() == ".gz" else path.name
    name = Path(_AFTER_EXTENSION.sub(r"\1", name)).stem
    if _NAMED_BY_AN_APP.fullmatch(name):
        name = path.absolute().parent.name or name
    return name.encode(errors="replace").decode()  # A file name need not be valid Unicode.


def undated_name(path: Path) -> str:
    """The same for each day's export, and for a second download of one."""
    return _DATED_OR_COPIED.sub("", bare_name(path)) or bare_name(path)


def _unpacked_head(path: Path) -> bytes:
    head = b""
    with gzip.GzipFile(path) as file, suppress(EOFError):
        while len(head) < HEAD_BYTES and (block := file.read1(HEAD_BYTES - len(head))):
            head += block
    return head


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise NoDataError(
            f"{path} is a gzip file that is cut short or damaged. Copy it again, or keep what is "
            "readable with `gunzip < FILE.gz > FILE`."
        ) from error
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
