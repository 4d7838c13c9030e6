"""Where the figures came from: each probe's health, and what it takes to repeat the report."""

import hashlib
import os
import shlex
from dataclasses import fields, replace
from pathlib import Path

from passerby.event import Event, Ratio
from passerby.inputs.contents.tallies import Tally
from passerby.report import wording
from passerby.report.parts import Column, ReportTable, Section, Shown
from passerby.report.wording import Clock
from passerby.survey.coverage.standing import all_fixed
from passerby.survey.survey import ProbeHealth, Survey
from passerby_agent.privacy.keys import EventKey, KeyFileError

_MOST_FAILED, _LEAST_FIXED = 0.05, 0.8
_CLOCK_ERROR_S = 60.0
_ROWS_UNFOLDED = 20
_LARGEST_KEY_BYTES = 1024
_HEALTH_COLUMNS = (
    Column("probe", "Probe", numeric=False),
    Column("role", "Role", shown=Shown.WIDE, numeric=False),
    Column("radio", "Radio", shown=Shown.WIDE, numeric=False),
    Column("hours_on_duty", "Hours", wording.tenths),
    Column("counted", "Scans", wording.count, Shown.WIDE),
    Column("failed", "Failed", wording.count, Shown.WIDE),
    Column("sightings", "Sightings", wording.count),
    Column("share_with_fix", "With a position", wording.percent, Shown.WIDE),
)


def probes_section(data: Survey | Tally) -> Section:
    title = "How each probe fared"
    if isinstance(data, Tally) or not data.health:
        return Section("probes", title, "This input does not record any probe's scans.")
    shown = {column.key for column in _HEALTH_COLUMNS} | {"deaf", "counts_only"}  # Told otherwise.
    rest = (Column(f.name, shown=Shown.NEVER) for f in fields(ProbeHealth) if f.name not in shown)
    columns = (*_HEALTH_COLUMNS, *rest)
    if all_fixed(data):
        columns = tuple(replace(c, text=_fixed_role) if c.key == "role" else c for c in columns)
    any_fix = any(health.share_with_fix for health in data.health)
    contradicted = {fault.probe for fault in data.faults if not fault.mended}
    troubles = [_troubles(health, any_fix, contradicted) for health in data.health]
    several = len(data.radios) > 1
    rows = [
        (
            *(_role(health) if c.key == "role" else getattr(health, c.key) for c in columns),
            f"{health.radio}: " * several + ("; ".join(trouble + _remarks(health)) or "fine"),
        )
        for health, trouble in zip(data.health, troubles, strict=True)
    ]
    troubled = {
        health.probe for health, trouble in zip(data.health, troubles, strict=True) if trouble
    }
    probes = len({health.probe for health in data.health})
    lead = f"{wording.plural(probes, 'probe')} made {len(data.scans):,} scans that count. " + (
        f"{len(troubled)} had trouble." if troubled else "None had trouble."
    )
    table = ReportTable(
        "probes",
        (*columns, Column("notes", "Notes", numeric=False)),
        rows,
        "Every probe" * (len(rows) > _ROWS_UNFOLDED),
    )
    return Section("probes", title, lead, tables=(table,))


def _role(health: ProbeHealth) -> str:
    return "sensor" if health.counts_only else health.role


def _fixed_role(role: str) -> str:
    return "fixed" if role == "agent" else role


def _troubles(health: ProbeHealth, any_fix: bool, contradicted: set[str]) -> list[str]:
    failed = health.failed - health.deaf
    found = (
        (not (health.sightings or health.deaf or health.counts_only), "heard nothing"),
        (health.deaf, f"nearly deaf in {health.deaf:,} scans"),
        (failed > _MOST_FAILED * health.scans, f"{failed:,} scans failed"),
        (
            any_fix and _role(health) == "agent" and health.share_with_fix < _LEAST_FIXED,
            f"no position for {1 - health.share_with_fix:.0%}",
        ),
        (health.clock == "unverified", "clock unverified"),
        (health.clock == "addresses", "clock wrong, and set by the other probes"),
        (health.probe in contradicted, "clock contradicted by the other probes"),
    )
    return [text for holds, text in found if holds]


def _remarks(health: ProbeHealth) -> list[str]:
    found = (
        (health.boots > 1, f"started {health.boots} times"),
        (abs(health.clock_error_s) > _CLOCK_ERROR_S, "clock corrected"),
    )
    return [text for holds, text in found if holds]


def inputs_section(
    data: Survey | Tally, clock: Clock, radio: str | None, ratio: Ratio | None, cell_m: float | None
) -> Section:
    files = list(dict.fromkeys(path.absolute() for path in data.files))
    # The folders above the files are the analyst's business, not the reader's.
    root = os.path.commonpath([path.parent for path in files]) if files else ""
    names = {path: str(path.relative_to(root)) for path in files}
    event = data.event if isinstance(data, Survey) else Event()
    keys = [path for path in files if _is_key(path)]
    event_files = [path.absolute() for path in event.files]
    options = {
        "event": next((names.get(path) for path in event_files), None),
        "key": next((names[path] for path in keys), None),
        **(_reading(data) if isinstance(data, Survey) else {}),
        "radio": radio,
        "cell": cell_m,
        "ratio": ratio and ratio.value,
        "ratio_of": ratio and ratio.of,
    }
    words = [names[path] for path in files if path not in (*keys, *event_files)]
    for name, value in options.items():
        words += [f"--{name.replace('_', '-')}", str(value)] if value else []
    if ratio and ratio.low and ratio.high:
        words += ["--ratio-interval", str(ratio.low), str(ratio.high)]
    columns = (
        Column("file", "File", numeric=False),
        Column("bytes", "Bytes", wording.count),
        Column("sha256", "SHA-256 begins", lambda digest: digest[:12]),
    )
    rows = [(names[path], *_size_and_digest(path)) for path in files if path not in keys]
    settings = Column("setting", "Setting", numeric=False), Column("value", "Value", numeric=False)
    tables = (
        ReportTable(
            "settings", settings, _settings(event, clock) if isinstance(data, Survey) else []
        ),
        ReportTable("inputs", columns, rows, f"The {wording.plural(len(rows), 'file')} read"),
    )
    return Section(
        "inputs",
        "To repeat this report",
        "The same files and settings always give the same figures.",
        command=shlex.join(["passerby", "report", *words, "--out", "report.html"]),
        tables=tuple(table for table in tables if table.rows),
    )


def _reading(survey: Survey) -> dict[str, object]:
    given = {name: value for name, value in vars(survey.options).items() if name != "key"}
    if given["time_zone"] == survey.event.time_zone:
        del given["time_zone"]
    return {name: ",".join(v) if isinstance(v, tuple) else v for name, v in given.items()}


def _settings(event: Event, clock: Clock) -> list[tuple[str, str]]:
    counts = event.hand_counts
    people = sum(count.people for count in counts)
    offsets = (f"{name} {offset_s:+g} s" for name, offset_s in event.clock_offsets_s.items())
    settings = {
        "Time zone": str(clock.zone),
        "Opening hours": "; ".join(clock.span(*hours) for hours in event.hours) or "not given",
        "Site outline": "given" if event.site else "not given",
        "Zones": ", ".join(zone.name for zone in event.zones),
        "Hand counts": f"{people:,} people in {wording.plural(len(counts), 'period')}"
        * bool(counts),
        "Clock offsets": ", ".join(offsets),
    }
    return [(name, value) for name, value in settings.items() if value]


def _is_key(path: Path) -> bool:
    try:
        return path.stat().st_size <= _LARGEST_KEY_BYTES and bool(EventKey.read(path))
    except (KeyFileError, OSError):
        return False


def _size_and_digest(path: Path) -> tuple[int | None, str]:
    """Nothing for a pipe, or for a file that has gone since it was loaded."""
    if not path.is_file():
        return None, ""
    with path.open("rb") as file:
        return path.stat().st_size, hashlib.file_digest(file, "sha256").hexdigest()
