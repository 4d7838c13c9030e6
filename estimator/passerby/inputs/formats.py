"""Tells each input's format from its content, and hands it to that format's reader."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Protocol

from passerby.errors import InputError
from passerby.inputs.contents.recording import Recording, Track
from passerby.inputs.contents.tallies import Tally
from passerby.inputs.files.folders import files_in, is_companion
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import Source

# Modules of this package, tried in order and imported only when their turn comes.
_LOGS = (
    "databases.sqlite",
    "captures.pcap",
    "captures.btsnoop",
    "tracks.gpx",
    "tracks.kml",
    "tables.wigle",
    "tables.sightings_table",
    "tables.packet_table",
    "tables.wireshark_table",
    "tables.airodump",
    "tracks.tcx",
    "tracks.fit",
    "tracks.geojson",
    "captures.gateway",
    "tracks.table",
    "tracks.nmea",
    "tables.headerless_log",
    "tables.contact_trace",
)
_TALLIES = (
    "tables.frequency_table",
    "tables.summary_table",
    "tables.history_table",
)
_RARELY_LOGS = {
    **dict.fromkeys((".json", ".geojson"), ("tracks.geojson", "captures.gateway")),
    **dict.fromkeys((".kml", ".kmz"), ("tracks.kml",)),
}
_PARQUET = b"PAR1"
_FIRST_ROWS = 100


class Format(Protocol):
    """What each of the modules above offers."""

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source) -> Recording | Track | Tally: ...


def read_file(path: Path, options: ReadOptions) -> Recording | Track | Tally:
    source = Source.at(path, options)
    if source.head.startswith(_PARQUET):
        from passerby.inputs.tables.parquet import as_text

        return as_text(source).read_with(_read)
    return _read(source)


def read_frame(frame: object, name: Path, options: ReadOptions) -> Recording | Track | Tally:
    """A pandas or Polars DataFrame, which messages call `name`."""
    from passerby.inputs.parsing.rows.frames import FrameSource, as_polars

    return FrameSource.of(as_polars(frame), name, options).read_with(_read)


def _read(source: Source) -> Recording | Track | Tally:
    name = format_of(source)
    if name is None:
        from passerby.inputs.files.unrecognised import explain

        raise InputError(explain(source))
    source.check_size()
    return _module(name).read(source)


def input_files(paths: Iterable[Path]) -> tuple[tuple[Path, ...], tuple[str, ...]]:
    """The files to read, each once, and warnings about what was passed over in folders."""
    files: dict[Path, Path] = {}
    warnings: list[str] = []
    for path in paths:
        for file in _inputs_in(path, warnings) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return tuple(files.values()), tuple(warnings)


def _inputs_in(folder: Path, warnings: list[str]) -> list[Path]:
    logs: list[Path] = []
    tallies: list[Path] = []
    others: list[Path] = []
    for path in files_in(folder):
        # Most files with these endings are results or outlines, and only a few are logs.
        possible = _RARELY_LOGS.get(path.suffix.lower())
        try:
            source = Source.at(path, ReadOptions())
            if possible and not any(_module(name).recognises(source) for name in possible):
                continue
            name = format_of(source)
        except InputError as error:  # Such as a zip archive, or a link to nothing.
            warnings.append(f"Passed over: {error}")
            continue
        if name in _LOGS:
            logs.append(path)
        elif not is_companion(source):
            (tallies if name else others).append(path)
    if logs and tallies:
        warnings.append(_passed_over(folder, tallies, "counts cannot be merged with sightings"))
    if others:
        warnings.append(_passed_over(folder, others, "not in a format that Passerby reads"))
    if not logs and not tallies:
        raise InputError(" ".join([f"The folder {folder} holds no input.", *warnings]))
    return logs or tallies


def _passed_over(folder: Path, files: list[Path], reason: str) -> str:
    names = ", ".join(str(file.relative_to(folder)) for file in files[:20])
    more = f" and {len(files) - 20:,} more" if len(files) > 20 else ""
    return f"Passed over in {folder}: {names}{more} ({reason})."


def format_of(source: Source) -> str | None:
    """The module that would read a file, told from its first bytes alone."""
    if source.head.startswith(_PARQUET):
        from passerby.inputs.tables.parquet import as_text

        source = as_text(source, _FIRST_ROWS)
    return next((name for name in (*_LOGS, *_TALLIES) if _module(name).recognises(source)), None)


def holds_scans_or_track(name: str | None) -> bool:
    """Whether a format's files are logs, and not tables of counts."""
    return name in _LOGS


def _module(name: str) -> Format:
    module: Format = import_module(f"passerby.inputs.{name}")
    return module
