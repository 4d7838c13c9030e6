"""Head counts that are typed while a command goes on with its work."""

import os
import re
import sys
import threading
from collections import deque
from contextlib import suppress

import click

_LONGEST_LINE_BYTES = 4096


class TypedCounts:
    def __init__(self, terminal: int) -> None:
        self._latest: deque[int] = deque(maxlen=1)
        threading.Thread(target=self._read, args=(terminal,), daemon=True).start()

    def take(self) -> int | None:
        """The last number typed since the previous call."""
        return self._latest.pop() if self._latest else None

    def _read(self, terminal: int) -> None:
        # Not through sys.stdin, whose lock a waiting thread would hold while Python exits.
        with suppress(OSError):
            while typed := os.read(terminal, _LONGEST_LINE_BYTES):
                for line in typed.decode(errors="replace").splitlines():
                    self._note(line.strip())

    def _note(self, line: str) -> None:
        if re.fullmatch(r"\d{1,5}", line):
            self._latest.append(int(line))
            click.echo(f"Noted {int(line):,}. If that is wrong, type it again now.", err=True)
        elif line:
            click.echo("That is not a head count. Type digits alone, such as 12.", err=True)


def counts_from_terminal() -> TypedCounts | None:
    """None without a terminal: numbers from a file would not say when they were counted."""
    return TypedCounts(sys.stdin.fileno()) if sys.stdin and sys.stdin.isatty() else None
