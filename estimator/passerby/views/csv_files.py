"""A table as the content of a CSV file."""

import csv
import io
from collections.abc import Iterable, Sequence


def csv_bytes(
    header: Sequence[str], rows: Iterable[Sequence[object]], *, marked: bool = True
) -> bytes:
    """Excel reads it as UTF-8 only if it is `marked`, with a byte order mark."""
    writer = csv.writer(text := io.StringIO())
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue().encode("utf-8-sig" if marked else "utf-8", "replace")
