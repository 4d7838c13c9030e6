"""How each probe fared."""

from dataclasses import fields

from passerby.inputs.contents.tallies import Tally
from passerby.report.findings import Findings
from passerby.report.parts import Column, FileTable, PageTable, Section
from passerby.report.text import Exact, say
from passerby.survey.coverage.running_time import ran_short
from passerby.survey.coverage.standing import all_fixed
from passerby.survey.survey import ProbeHealth
from passerby.views.figure import percent

_MOST_FAILED, _LEAST_FIXED = 0.05, 0.8
_CLOCK_ERROR_S = 60.0
_ROWS_UNFOLDED = 20
_COLUMNS = (
    Column("Probe", numeric=False),
    Column("Role", numeric=False, wide=True),
    Column("Radio", numeric=False, wide=True),
    Column("Hours"),
    Column("Scans", wide=True),
    Column("Failed", wide=True),
    Column("Sightings"),
    Column("With a position", wide=True),
    Column("Notes", numeric=False),
)
_FIRST_KEYS = "probe role radio hours_on_duty counted failed sightings share_with_fix"
_TOLD_OTHERWISE = ("deaf", "counts_only", "hours_open")


def probes_section(findings: Findings) -> Section:
    data, title = findings.data, "How each probe fared"
    if isinstance(data, Tally) or not data.health:
        return Section("probes", title, say("This input does not record any probe's scans."))
    any_fix, fixed = any(health.share_with_fix for health in data.health), all_fixed(data)
    contradicted = {fault.probe for fault in data.faults if not fault.mended}
    short = ran_short(data)
    every = dict.fromkeys([*_FIRST_KEYS.split(), *(field.name for field in fields(ProbeHealth))])
    keys = [key for key in every if key not in _TOLD_OTHERWISE]
    shown, exported, troubled = [], [], set()
    for health in data.health:
        role = health.kind(all_fixed=False)
        trouble = _troubles(health, any_fix and role == "agent", contradicted)
        if hours_run := short.get(health.probe):
            trouble.insert(0, "ran for only {:,.1f} of {:,.1f} hours".format(*hours_run))
        troubled |= {health.probe} if trouble else set()
        notes = "; ".join(trouble + _remarks(health)) or "fine"
        notes = f"{health.radio}: {notes}" if data.radios[1:] else notes
        exported.append([*(role if k == "role" else getattr(health, k) for k in keys), notes])
        names = health.probe, health.kind(all_fixed=fixed), str(health.radio)
        counts = health.counted, health.failed, health.sightings
        hours, placed = Exact(f"{health.hours_on_duty:,.1f}"), Exact(percent(health.share_with_fix))
        shown.append((*names, hours, *counts, placed, Exact(notes)))
    probes = len({health.probe for health in data.health})
    lead = say("{} probe{} made {} scans that count.", probes, "s" * (probes > 1), len(data.scans))
    return Section(
        "probes",
        title,
        lead + say("{} had trouble.", len(troubled) or "None"),
        tables=(
            PageTable("probes", _COLUMNS, shown, "Every probe" * (len(shown) > _ROWS_UNFOLDED)),
        ),
        files=(FileTable("probes", (*keys, "notes"), exported),),
    )


def _troubles(health: ProbeHealth, needs_fix: bool, contradicted: set[str]) -> list[str]:
    failed = health.failed - health.deaf
    found = (
        (not (health.sightings or health.deaf or health.counts_only), "heard nothing"),
        (health.deaf, f"nearly deaf in {health.deaf:,} scans"),
        (failed > _MOST_FAILED * health.scans, f"{failed:,} scans failed"),
        (
            needs_fix and health.share_with_fix < _LEAST_FIXED,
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
