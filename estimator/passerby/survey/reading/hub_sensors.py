"""Keeps counts that anyone could have forged from moving a figure that probes give."""

from collections.abc import Sequence
from pathlib import Path

from passerby.errors import InputError
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import Source
from passerby.inputs.formats import format_of, holds_scans_or_track
from passerby.inputs.sensors.unauthenticated import is_hub_table


def without_unasked_counts(
    files: Sequence[Path], given: Sequence[Path], options: ReadOptions
) -> tuple[tuple[Path, ...], tuple[str, ...]]:
    """Beside probes' scans, a hub's table of sensors' counts is read only if it is named itself.

    It is left unopened, since forged rows could also stop the reading with an error.
    """
    named = {path.resolve() for path in given}
    tables = [file for file in files if is_hub_table(file) and file.resolve() not in named]
    others = tuple(file for file in files if file not in tables)
    if not (tables and any(_holds_scans(file, options) for file in others)):
        return tuple(files), ()
    return others, tuple(
        f"Passed over {table}, because anyone who could reach the broker could have forged its "
        "counts. To use them with the probes' scans, name that file as an input too."
        for table in tables
    )


def _holds_scans(file: Path, options: ReadOptions) -> bool:
    try:
        name = format_of(Source.at(file, options)) or ""
    except InputError:  # Its reader will say why.
        return False
    return holds_scans_or_track(name) and not name.startswith(("sensors.", "tracks."))
