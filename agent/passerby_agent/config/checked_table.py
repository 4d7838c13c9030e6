"""Takes checked values out of a TOML table. Every error names its key."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NoReturn

from passerby_agent.config.toml_files import SettingsError, suggestion


class CheckedTable:
    """One table of a file. `layout` gives the keys of every table, with "" for the top."""

    def __init__(
        self,
        path: Path,
        layout: Mapping[str, Collection[str]],
        values: dict[str, Any],
        name: str = "",
    ) -> None:
        self._path, self._layout, self._values, self._name = path, layout, values, name
        known = [*layout[name], *(() if name else filter(None, layout))]
        for key in values:
            if key not in known:
                self.refuse(key, f"is not a setting. {self._advice(key, known)}")

    def _advice(self, key: str, known: Collection[str]) -> str:
        homes = [table for table, keys in self._layout.items() if key in keys]
        if "" in homes:
            return "It belongs at the top, before the first [table]."
        if homes:
            return f"It belongs under {' or '.join(f'[{home}]' for home in homes)}."
        return suggestion(key, known)

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def refuse(self, key: str, reason: str) -> NoReturn:
        dotted = f"{self._name}.{key}" if self._name else key
        raise SettingsError(f"{self._path}: `{dotted}` {reason}")

    def table(self, key: str) -> "CheckedTable":
        values = self._values.get(key, {})
        if not isinstance(values, dict):
            self.refuse(key, f"must be a table: write [{key}] on a line, and its settings below")
        return CheckedTable(self._path, self._layout, values, key)

    def flag(self, key: str, default: bool) -> bool:
        value = self._values.get(key, default)
        if not isinstance(value, bool):
            self.refuse(key, f"must be true or false, without quotes, not {value!r}")
        return value

    def number(self, key: str, default: float | None, low: float, high: float) -> float:
        value = self._values.get(key, default)
        if value is None:
            self.refuse(key, "is missing")
        if type(value) not in (int, float) or not low <= value <= high:
            self.refuse(key, f"must be a number from {low:g} to {high:g}, not {value!r}")
        return float(value)

    def whole_number(self, key: str, default: int, low: int, high: int) -> int:
        value = self.number(key, default, low, high)
        if not value.is_integer():
            self.refuse(key, f"must be a whole number, not {value!r}")
        return int(value)

    def text(self, key: str, pattern: str = r"[^\0]+", expected: str = "text") -> str | None:
        if key not in self._values:
            return None
        value = self._values[key]
        if not isinstance(value, str) or not re.fullmatch(pattern, value.strip()):
            self.refuse(key, f"must be {expected}, in quotes, not {value!r}")
        return value.strip()

    def secret(self, key: str) -> str | None:
        """Text exactly as it was typed, which no error repeats."""
        if not isinstance(value := self._values.get(key, ""), str):
            self.refuse(key, "must be text, in quotes")
        return value or None

    def choice(self, key: str, choices: Collection[str], default: str) -> str:
        value = (self.text(key) or default).lower()
        if value not in choices:
            self.refuse(key, f"cannot be {value!r}. {suggestion(value, choices)}")
        return value

    def path(self, key: str) -> Path | None:
        """A relative path starts at the file's own folder, wherever the command is run from."""
        text = self.text(key)
        if text is None:
            return None
        try:
            return self._path.parent / Path(text).expanduser()
        except RuntimeError:
            self.refuse(key, "starts with a home folder that does not exist")

    def items(self, key: str, default: list[Any]) -> list[Any]:
        value = self._values.get(key, default)
        if not isinstance(value, list):
            self.refuse(key, "must be a list, in square brackets")
        return value
