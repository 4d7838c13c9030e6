"""Writes what a benchmark measured into the manual."""

from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.manual import markers
from benchmarks.manual.excerpts import EXCERPTS
from benchmarks.manual.headlines import headline_table
from benchmarks.tables import data_folder, recorded


@contextmanager
def published(benchmark: str, *, full: bool) -> Iterator[None]:
    """If the block is a full run and ends well, its tables replace this benchmark's in the manual.

    Without PASSERBY_DATA, the tables of real data stay as they are.
    """
    with recorded() as printed:
        yield
    if not full:
        print("\nThis was not a full run, so the manual is left as it is.")
        return
    own = [e for e in EXCERPTS if e.benchmark == benchmark and (data_folder() or not e.real)]
    for page, table in [(excerpt.page, excerpt.cut_from(printed)) for excerpt in own]:
        markers.write(markers.ROOT / page, table)
        print(f"\nWrote the table {table.title!r} in {page}.")
    if own:
        markers.write(markers.ROOT / markers.README, headline_table(markers.ROOT))
