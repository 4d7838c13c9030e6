"""The frequency table: `times_seen,count`."""

from passerby import limits
from passerby.errors import InputError
from passerby.inputs.contents.tallies import Frequencies
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows.headers import Header, find_headers, the_header
from passerby.inputs.parsing.rows.table import Table

_COLUMNS = {
    "times_seen": ("timesseen", "timescaught", "captures", "k"),
    "count": ("count", "individuals", "devices", "frequency", "freq", "fk"),
}


def recognises(source: Source) -> bool:
    return bool(find_headers(source, _fits))


def read(source: Source) -> Frequencies:
    header = the_header(source, _fits)
    table = Table(header, header.positions(_COLUMNS), forgiving=False)
    table.drop_totals()
    times_seen, count = table.counts("times_seen"), table.counts("count")
    limits.SCANS.check(times_seen.max(), source.path, "Are the two columns swapped?")
    rows = table.one_row_for_each(times_seen, count[:, None], "times_seen")
    rows = rows[count[rows] > 0]
    if len(rows) and not times_seen[rows[0]]:
        cause = "those seen 0 times are what is estimated, so this row is set aside."
        table.warn(cause, table.lines[rows[0]])
        rows = rows[1:]
    if not len(rows):
        raise InputError(f"{source.path}: nobody was seen, as every count is 0.")
    return Frequencies(
        times_seen[rows], count[rows], files=(source.path,), warnings=tuple(table.warnings)
    )


def _fits(header: Header) -> bool:
    return len(header.positions(_COLUMNS)) == len(_COLUMNS)
