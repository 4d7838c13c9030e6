"""A table of the manual, as a choice of cells from those that one benchmark prints."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from benchmarks.manual.markers import ACCURACY
from benchmarks.tables import Table


@dataclass(frozen=True)
class Excerpt:
    """Cells are copied as they were printed.

    `rows` maps each label to a part of a printed table's title, and then the cells that pick out a
    row of it. `columns` maps each heading to a printed heading, and then any further such cells.
    """

    name: str  # Of its marker.
    benchmark: str  # The module that measures it.
    corner: str  # The heading of the labels.
    columns: Mapping[str, str | tuple[str, ...]]
    rows: Mapping[str, tuple[str, ...]]
    real: bool = False  # It needs PASSERBY_DATA.
    page: str = ACCURACY

    def cut_from(self, printed: Sequence[Table]) -> Table:
        columns = [(each,) if isinstance(each, str) else each for each in self.columns.values()]
        rows = []
        for label, (title, *keys) in self.rows.items():
            tables = [table for table in printed if title in table.title]
            if len(tables) != 1:
                raise LookupError(f"{self.benchmark} printed {len(tables)} tables of {title!r}.")
            rows.append((label, *(tables[0].cell([*keys, *more], c) for c, *more in columns)))
        return Table(self.name, (self.corner, *self.columns), tuple(rows))
