"""The addresses of people who asked not to be counted."""

import threading
from pathlib import Path

from passerby_agent.config.toml_files import SettingsError, read_text
from passerby_agent.privacy.addresses import parse_address
from passerby_agent.privacy.log_scrubbing import Condition, log


class OptOutList:
    """A file with an address a line. It is read again when it changes, so no restart is needed."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._text: str | None = None
        self._addresses: frozenset[bytes] = frozenset()
        self._lock = threading.Lock()
        self.condition = Condition("Opt-out list")
        if path:
            self._take(read_text(path))

    def addresses(self) -> frozenset[bytes]:
        with self._lock:
            try:
                if self._path and (text := read_text(self._path)) != self._text:
                    self._take(text)
            except SettingsError as error:
                self._text = None
                self.condition.report(f"{error}; the last list stays in force")
            return self._addresses

    def _take(self, text: str) -> None:
        entries = [line.partition("#")[0].strip().strip("\"',;") for line in text.split("\n")]
        parsed = {number: parse_address(e) for number, e in enumerate(entries, start=1) if e}
        bad = [str(number) for number, address in parsed.items() if address is None]
        self._text, self._addresses = text, frozenset(filter(None, parsed.values()))
        log.info("Opt-out list: %d addresses", len(self._addresses))
        lines = ", ".join(bad[:10]) + (" and more" if bad[10:] else "")
        self.condition.report(f"{self._path}, line {lines}: not an address" if bad else None)
