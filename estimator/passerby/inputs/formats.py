"""Tells each input's format from its content, and hands it to that format's reader."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Protocol

from passerby.errors import InputError
from passerby.inputs.contents.recording import Recording, Track
from passerby.inputs.contents.tallies import Tally
from passerby.inputs.event import hand_count_table
from passerby.inputs.files.folders import files_in, is_companion
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows.headers import find_headers, forget

# Modules of this package, tried in order and imported only when their turn comes.
_LOGS = {
    "databases.sqlite": "database",
    "captures.pcap": "pcap",
    "captures.btsnoop": "btsnoop",
    "tracks.gpx": "GPX track",
    "tracks.kml": "KML track",
    "sensors.table": "sensors' counts",
    "tables.sightings_table": "sightings table",
    "tracks.tcx": "TCX track",
    "tracks.fit": "FIT track",
    "tracks.geojson": "GeoJSON track",
    "tracks.table": "table of fixes",
    "tracks.nmea": "NMEA track",
    "tables.contact_trace": "contact trace",
}
_TALLIES = ("tables.frequency_table", "tables.summary_table", "tables.history_table")


class Format(Protocol):
    """What each of the modules above offers."""

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source) -> Recording | Track | Tally: ...


def read_file(path: Path, options: ReadOptions) -> Recording | Track | Tally:
    return _read(Source.at(path, options))


def read_frame(frame: object, name: Path, options: ReadOptions) -> Recording | Track | Tally:
    """A pandas or Polars DataFrame, which messages call `name`."""
    return _read(Source(name, options, False, b"", frame=frame))


def _read(source: Source) -> Recording | Track | Tally:
    name = format_of(source)
    if name is None:
        from passerby.inputs.files.unrecognised import explain

        raise InputError(explain(source))
    source.check_size()
    content = _module(name).read(source)
    forget()
    if isinstance(content, Tally):
        return content
    kind = content.read_as.format or _LOGS[name]
    how = replace(content.read_as, format=kind, file=source.path)
    if isinstance(content, Recording) and content.may_be_local:
        how = replace(how, time_zone="UTC, unless a warning says otherwise")
    return replace(content, read_as=how)


def input_files(
    paths: Iterable[Path], options: ReadOptions | None = None, in_use: Collection[Path] = ()
) -> tuple[tuple[Path, ...], tuple[str, ...]]:
    """The files to read, each once, and warnings about what was passed over in folders.

    `in_use` are the files that an event file names, which may lie among the inputs.
    """
    files: dict[Path, Path] = {}
    warnings: list[str] = []
    options, in_use = options or ReadOptions(), {file.resolve() for file in in_use}
    for path in paths:
        for file in _inputs_in(path, options, in_use, warnings) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return tuple(files.values()), tuple(warnings)


def _inputs_in(
    folder: Path, options: ReadOptions, in_use: Collection[Path], warnings: list[str]
) -> list[Path]:
    logs, tallies, counts, others = list[Path](), list[Path](), list[Path](), list[Path]()
    for path in files_in(folder):
        try:
            if path.resolve() in in_use:
                continue
            source = Source.at(path, replace(options, sheet=None))
            if (name := format_of(source)) in _LOGS:
                logs.append(path)
            elif is_companion(source):
                continue
            elif headers := find_headers(source, hand_count_table.fits):
                counts += [path] * any(header.rows_below for header in headers)
            else:
                (tallies if name else others).append(path)
        except InputError as error:  # Such as a zip archive, or a link to nothing.
            warnings.append(f"Passed over: {error}")
    if logs and tallies:
        warnings.append(_passed_over(folder, tallies, "counts cannot be merged with sightings"))
    # An event file that lies there unused gets a warning of its own.
    if counts and (in_use or not (folder / "event.toml").is_file()):
        warnings.append(
            _passed_over(
                folder, counts, "counts of people, which are used only if the event file names them"
            )
        )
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
    return next((name for name in (*_LOGS, *_TALLIES) if _module(name).recognises(source)), None)


def holds_scans_or_track(name: str | None) -> bool:
    """Whether a format's files are logs, and not tables of counts."""
    return name in _LOGS


def _module(name: str) -> Format:
    module: Format = import_module(f"passerby.inputs.{name}")
    return module
