"""One table of the event file: its keys by any of their names, and errors that name the key."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from passerby.errors import InputError
from passerby.inputs.parsing.numbers import read_number
from passerby.inputs.parsing.rows.headers import plain_name
from passerby.inputs.parsing.text import shown
from passerby_agent.config.toml_files import suggestion

Keys = Mapping[str, Sequence[str]]  # Each key, and its other names in plain form.

_TOKEN = re.compile(
    r"""#.*|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\[\[?[ \t]*[\w."' -]+\]\]?|[\w-]+[ \t]*=|[][{}\n]"""
)


class Settings:
    def __init__(self, path: Path, place: str, values: object, keys: Keys, outer: Keys) -> None:
        """`place` names the table, and `outer` has the keys that belong above any table."""
        self.path, self._place, self.keys = path, place, keys
        if not isinstance(values, dict):
            raise self.error(None, f"must be a table with the keys {', '.join(keys)}.")
        self._values: dict[str, Any] = {}
        for written, value in values.items():
            key = key_named(written, keys)
            if key is None and key_named(written, outer):
                raise self.error(written, "belongs at the top, above the first [table].")
            if key is None:
                name = f"`{written}`" if shown(written) == repr(written) else shown(written)
                raise self.error(None, f"has the unknown key {name}. {suggestion(written, keys)}")
            if key in self._values:
                raise self.error(key, f"is given twice, once as `{written}`.")
            self._values[key] = value

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def __getitem__(self, key: str) -> Any:
        if key not in self._values:
            raise self.error(key, "is missing.")
        return self._values[key]

    def get(self, key: str, default: object) -> Any:
        return self._values.get(key, default)

    def subject(self, key: str | None) -> str:
        parts = (f"`{key}`" if key else "", self._place)
        return f"{self.path}: {' in '.join(filter(None, parts)) or 'the file'}"

    def error(self, key: str | None, problem: str) -> InputError:
        return InputError(f"{self.subject(key)} {problem}")

    def text(self, key: str) -> str | None:
        value = self._values.get(key, "")
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise self.error(key, "must be text in quotes.")
        return str(value).strip() or None

    def number(self, key: str) -> float:
        number = as_number(self[key])
        if not math.isfinite(number):
            raise self.error(key, "must be a number.")
        return number

    def file(self, key: str, name: str) -> Path:
        """A file that the event file names, from its own folder and with either kind of slash."""
        path = self.path.parent / name.replace("\\", "/")
        try:
            if path.is_file():
                return path
        except OSError:
            pass
        raise self.error(key, f"names the file {shown(name)}, which is not in {self.path.parent}.")


def key_named(written: str, keys: Keys) -> str | None:
    name = plain_name(written)
    return next((key for key, others in keys.items() if name in (plain_name(key), *others)), None)


def as_number(value: object) -> float:
    """A TOML number, or one in quotes, perhaps as a percentage. Anything else is NaN."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return math.nan
    text = str(value).strip()
    return read_number(text[:-1].strip()) / 100 if text.endswith("%") else read_number(text)


def as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]


def entry_name(key: str, number: int, entries: list[Any]) -> str:
    return f"[{key}]" if len(entries) == 1 else f"[[{key}]] number {number}"


def entry_lines(text: str, key: str, keys: Keys) -> list[int]:
    """The line at which each table under a key begins, which `tomllib` does not keep."""
    lines, line, depth, inline, line_begins = [], 1, 0, False, True
    for token in _TOKEN.findall(text):
        if token == "\n":
            line, line_begins = line + 1, True
            continue
        if line_begins and not depth:
            named = key_named(token.strip("[]").rsplit(".", 1)[-1], keys) == key and token[0] != "#"
            inline = named and token[0] != "["
            lines += [line] if named and not inline else []
        if token == "{" and inline:
            lines.append(line)
        if token[0] in "[]{}":
            depth += sum(map(token.count, "[{")) - sum(map(token.count, "]}"))
        line_begins = False
    return lines
