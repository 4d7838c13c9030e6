"""The one durable record of an event's counts: a file of JSON lines, to which lines are only added.

It is not hidden, so that it goes wherever the folder is copied.
"""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal

import msgspec

from passerby.errors import InputError, OutputError
from passerby.live.clicker.entries import Book, Entry, Label
from passerby.outputs import sync_folder

RECORD = "clicker-record.jsonl"
_ENTRY: msgspec.json.Decoder[Entry] = msgspec.json.Decoder(Entry)


class _FirstLine(msgspec.Struct):
    passerby_counts: Literal[1]  # The format.
    event: Label


class CountRecord:
    """What `add` has returned from survives a power cut."""

    def __init__(self, folder: Path, new_event: str) -> None:
        self._path, self._size = folder / RECORD, 0
        try:
            content = self._path.read_bytes() if self._path.exists() else b""
            self._lines, self._size = content.splitlines(), len(content)
            if not self._lines:
                self._append([msgspec.json.encode(_FirstLine(1, new_event))])
            self.event = msgspec.json.decode(self._lines[0], type=_FirstLine).event
        except OSError as error:
            raise InputError(f"Cannot read {self._path}: {error.strerror}.") from error
        except ValueError:
            raise InputError(
                f"{self._path} is not a record of counts, or is from a later release of Passerby. "
                "Upgrade, or move it away."
            ) from None
        self.book = Book(_entries(self._lines))
        self._digest, self._digested = hashlib.sha256(), 0

    def add(self, entries: Iterable[Entry]) -> bool:
        """Whether any was new."""
        new = list(filter(self.book.lacks, dict.fromkeys(entries)))
        if new:
            self._append(list(map(msgspec.json.encode, new)))
        for entry in new:
            self.book.add(entry)
        return bool(new)

    @property
    def mark(self) -> str:
        """Names the record as it is now."""
        self._digest.update(b"".join(self._lines[self._digested :]))
        self._digested = len(self._lines)
        return f"{self._digested}-{self._digest.hexdigest()[:8]}"

    def book_at(self, mark: str) -> Book | None:
        """None unless the mark is one that this record has had."""
        length, _, digest = mark.partition("-")
        lines = self._lines[: int(length)]
        is_ours = hashlib.sha256(b"".join(lines)).hexdigest()[:8] == digest
        return Book(_entries(lines)) if is_ours else None

    def _append(self, lines: list[bytes]) -> None:
        try:
            with self._path.open("a+b") as file:
                missing = []
                if file.tell() != self._size:  # It was deleted, or an older copy took its place.
                    file.seek(0)
                    present = file.read().splitlines()
                    missing = list(_without(self._lines, present))
                    self._lines = [*present, *missing]
                    self._digest, self._digested = hashlib.sha256(), 0
                file.seek(max(file.tell() - 1, 0))
                is_torn = file.read() not in (b"", b"\n")
                file.write(b"\n" * is_torn + b"".join(line + b"\n" for line in missing + lines))
                file.flush()
                os.fsync(file.fileno())
                is_new, self._size = bool(missing) or not self._size, file.tell()
            self._lines += lines
            if is_new:
                sync_folder(self._path.parent)
        except OSError as error:
            self._size = -1
            raise OutputError(
                f"The hub cannot save counts in {self._path}: {error.strerror}. Phones keep theirs."
            ) from error


def _without(lines: list[bytes], present: list[bytes]) -> Iterator[bytes]:
    known = set(present)
    return (line for line in lines if line not in known)


def _entries(lines: list[bytes]) -> Iterator[Entry]:
    for line in lines[1:]:
        with suppress(ValueError):  # Torn by a power cut, so its phone was never told it was safe.
            yield _ENTRY.decode(line)
