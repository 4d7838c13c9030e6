"""The base of every result: a table for pandas and Polars, a short repr and an HTML view."""

from collections.abc import Iterable
from datetime import datetime
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar

from passerby.views.records import Record, Table, record, shown_fields, table

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

_MOST_ROWS = 12
_LONGEST_TEXT = 60


class Tabular:
    """A dataclass that is a table: a row for each item of the field `_rows`, or else one row."""

    _rows: ClassVar[str | None] = None

    def to_pandas(self) -> "pd.DataFrame":
        """A flat table. What is unknown is NaN."""
        try:
            import pandas as pd
        except ImportError as error:
            advice = "to_pandas() needs pandas. Run `pip install pandas`, or use to_polars()."
            raise ImportError(advice) from error
        columns = self._table().items()
        return pd.DataFrame(
            {
                name: pd.Series(cells, dtype=None if _any(cells) else float)
                for name, cells in columns
            }
        )

    def to_polars(self) -> "pl.DataFrame":
        """A flat table. What is unknown is null."""
        import polars as pl

        return pl.DataFrame(
            [
                pl.Series(name, cells, None if _any(cells) else pl.Float64, strict=False)
                for name, cells in self._table().items()
            ]
        )

    def _records(self) -> Iterable[Record]:
        return map(record, getattr(self, self._rows) if self._rows else [self])

    def _table(self) -> Table:
        return table(self._records())

    def _repr_html_(self) -> str:
        parts = [f"<p><b>{escape(repr(self))}</b></p>"]
        if reasons := getattr(self, "grade_reasons", ()):
            parts.append(f"<p>{escape(' '.join(reasons))}</p>")
        parts.append(_html_table(self._table()))
        if warnings := getattr(self, "warnings", ()):
            items = "".join(f"<li>{escape(warning)}</li>" for warning in warnings)
            parts.append(f"<details open><summary>Warnings</summary><ul>{items}</ul></details>")
        return f"<div>{''.join(parts)}</div>"


class Result(Tabular):
    """A table that is too large to print whole, so its repr is a summary."""

    def __init_subclass__(cls) -> None:
        # @dataclass writes its own repr into any class that only inherits one.
        cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        facts = list(self._facts())
        if grade := getattr(self, "grade", None):
            facts.insert(0, f"graded {grade}")
        if warnings := getattr(self, "warnings", ()):
            facts.append(plural(len(warnings), "warning"))
        return f"<{type(self).__name__}: {'; '.join(facts)}>"

    def _facts(self) -> Iterable[str]:
        """By default, the fields that are short."""
        for field in shown_fields(self):
            value = getattr(self, field.name)
            if field.name == self._rows:
                yield f"{len(value):,} {field.name}"
            elif isinstance(value, Result):
                yield repr(value)
            elif value is not None and not isinstance(value, tuple | dict | Tabular):
                yield f"{field.name} {_shortened(text(value))}"


def text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float | datetime):
        return "" if value is None else str(value)
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M %Z}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def with_interval(count: Any) -> str:
    """Anything that has an estimate, a low and a high."""
    if count.low is None:
        return text(count.estimate)
    reach = "or more" if count.high is None else f"to {text(count.high)}"
    return f"{text(count.estimate)} ({text(count.low)} {reach})"


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _any(cells: list[Any]) -> bool:
    return any(cell is not None for cell in cells)


def _shortened(words: str) -> str:
    return words if len(words) <= _LONGEST_TEXT else f"{words[:_LONGEST_TEXT]}…"


def _html_table(columns: Table) -> str:
    """The first and last rows of the columns that hold anything."""
    filled = {name: cells for name, cells in columns.items() if _any(cells)}
    rows = [[_html_cell(name, cell) for cell in cells] for name, cells in filled.items()]
    lines = ["".join(row) for row in zip(*rows, strict=True)]
    if (hidden := len(lines) - _MOST_ROWS) > 1:
        gap = f'<td colspan="{len(filled)}" style="text-align:center">{hidden:,} more rows</td>'
        lines[_MOST_ROWS // 2 : -_MOST_ROWS // 2] = [gap]
    header = "".join(f"<th>{escape(name)}</th>" for name in filled)
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<table><thead><tr>{header}</tr></thead><tbody>{body}</tbody></table>"


def _html_cell(name: str, value: object) -> str:
    shown = f"{value:.5f}" if name in ("lat", "lon") and value is not None else text(value)
    return f"<td>{escape(_shortened(shown))}</td>"
