"""What it takes to repeat the report."""

import hashlib
from pathlib import Path

from passerby.event import Event
from passerby.report.command import ReportOptions, command_line, short_names
from passerby.report.findings import Findings
from passerby.report.parts import Column, FileTable, PageTable, Section
from passerby.report.text import Exact, say
from passerby.report.wording import Clock
from passerby.survey.survey import Survey
from passerby.views.result import plural

_FILE_COLUMNS = Column("File", numeric=False), Column("Bytes"), Column("SHA-256 begins")
_SETTING_COLUMNS = Column("Setting", numeric=False), Column("Value", numeric=False)
_MOST_HOURS = 14


def inputs_section(findings: Findings, request: ReportOptions) -> Section:
    data, asked = findings.data, findings.data.asked
    key = asked.reading.get("key")
    files = dict.fromkeys(path.absolute() for path in data.files)
    files.pop(Path(key).absolute() if key else Path(), None)
    name = short_names(data)
    read = [(name(path), *_size_and_digest(path)) for path in files]
    settings = _settings(findings.event, findings.clock) if isinstance(data, Survey) else []
    tables = (
        PageTable("settings", _SETTING_COLUMNS, [(each, Exact(value)) for each, value in settings]),
        PageTable(
            "inputs",
            _FILE_COLUMNS,
            [(Exact(file), size, Exact(digest[:12])) for file, size, digest in read],
            "The files that were read",
        ),
    )
    exported = (
        FileTable("settings", ("setting", "value"), settings),
        FileTable("inputs", ("file", "bytes", "sha256"), read),
    )
    command = command_line(data, request)
    lead = (
        "The same files and settings always give the same figures."
        if command
        else "It was made in Python from data that is not in files, so no command repeats it."
    )
    return Section(
        "inputs",
        "To repeat this report",
        say(lead),
        tables=tuple(table for table in tables if table.rows),
        files=tuple(table for table in exported if table.rows),
        command=command,
    )


def _settings(event: Event, clock: Clock) -> list[tuple[str, str]]:
    counts = event.hand_counts
    people = sum(count.people for count in counts)
    offsets = (f"{name} {offset_s:+g} s" for name, offset_s in event.clock_offsets_s.items())
    hours = [clock.span(*each) for each in event.hours[:_MOST_HOURS]]
    if more := len(event.hours) - len(hours):
        hours.append(f"and {more:,} more")
    settings = {
        "Time zone": str(clock.zone),
        "Opening hours": "; ".join(hours) or "not given",
        "Site outline": "given" if event.site else "not given",
        "Zones": ", ".join(zone.name for zone in event.zones),
        "Hand counts": f"{people:,} people in {plural(len(counts), 'period')}" * bool(counts),
        "Head counts": f"{len(event.head_counts):,}" * bool(event.head_counts),
        "Clock offsets": ", ".join(offsets),
    }
    return [(name, value) for name, value in settings.items() if value]


def _size_and_digest(path: Path) -> tuple[int | None, str]:
    """Nothing for a pipe, or for a file that has gone since it was loaded."""
    if not path.is_file():
        return None, ""
    with path.open("rb") as file:
        return path.stat().st_size, hashlib.file_digest(file, "sha256").hexdigest()
