"""The addresses of people who asked not to be counted.

A card holds a mark in place of each: 24 bits of keyed BLAKE2b. Every maker's range of addresses has
about one with a given mark, so a mark does not give its address back. A hundred marks also drop one
other address in 170,000.
"""

import hashlib
import re
import threading
from dataclasses import dataclass
from pathlib import Path

from passerby_agent.config.toml_files import SettingsError, read_text
from passerby_agent.privacy.addresses import parse_address
from passerby_agent.privacy.keys import EventKey
from passerby_agent.privacy.log_scrubbing import Condition, log

_MARK = re.compile(r"mark ([0-9a-f]{16}) ([0-9a-f]{6})")  # With its key's fingerprint.


@dataclass(frozen=True, repr=False)
class OptedOut:
    addresses: frozenset[bytes] = frozenset()
    marks: frozenset[str] = frozenset()
    key: EventKey | None = None

    def __contains__(self, address: object) -> bool:
        if self.marks and self.key and isinstance(address, bytes):
            return _mark(self.key, address) in self.marks or address in self.addresses
        return address in self.addresses

    def __len__(self) -> int:
        return len(self.addresses) + len(self.marks)


class OptOutList:
    """A file with an address or a mark on each line. It is read again when it changes."""

    def __init__(self, path: Path | None, key: EventKey | None = None) -> None:
        self._path, self._key = path, key
        self._text: str | None = None
        self._listed = OptedOut()
        self._lock = threading.Lock()
        self.condition = Condition("Opt-out list")
        if path:
            self._take(read_text(path))

    def addresses(self) -> OptedOut | frozenset[bytes]:
        with self._lock:
            try:
                if self._path and (text := read_text(self._path)) != self._text:
                    self._take(text)
            except SettingsError as error:
                self._text = None
                self.condition.report(f"{error}; the last list stays in force")
            return self._listed if self._listed.marks else self._listed.addresses

    def _take(self, text: str) -> None:
        self._text, (self._listed, problem) = text, _parse(text, self._key)
        log.info("Opt-out list: %d addresses", len(self._listed))
        self.condition.report(problem and f"{self._path}, {problem}")


def for_card(path: Path, key: EventKey) -> str:
    """The list as a card should hold it: marks alone, in an order that says nothing."""
    listed, problem = _parse(read_text(path), key)
    if problem:
        raise SettingsError(f"{path}, {problem}")
    marks = listed.marks | {_mark(key, address) for address in listed.addresses}
    return "".join(f"mark {key.fingerprint} {mark}\n" for mark in sorted(marks))


def _mark(key: EventKey, address: bytes) -> str:
    return hashlib.blake2b(address, key=key.secret, person=b"opt-out", digest_size=3).hexdigest()


def _parse(text: str, key: EventKey | None) -> tuple[OptedOut, str | None]:
    addresses, marks = set(), set()
    bad: dict[str, list[str]] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        entry = line.partition("#")[0].strip().strip("\"',;")
        if address := parse_address(entry):
            addresses.add(address)
        elif (mark := _MARK.fullmatch(entry)) and (key is None or mark[1] == key.fingerprint):
            marks.add(mark[2])
        elif entry:
            fault = "made for another event key" if mark else "not an address"
            bad.setdefault(fault, []).append(str(number))
    problems = (
        f"line {', '.join(lines[:10])}{' and more' if lines[10:] else ''}: {fault}"
        for fault, lines in bad.items()
    )
    return OptedOut(frozenset(addresses), frozenset(marks), key), "; ".join(problems) or None
