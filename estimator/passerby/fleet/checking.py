"""`fleet check`: asks every probe how it is, and passes on what has changed in the event file."""

import base64
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from passerby.errors import InputError
from passerby.event import Event
from passerby.fleet.event_bounds import bounds_warnings
from passerby.fleet.fleet_table import read_fleet_table
from passerby.fleet.hearing import Hearing, compare_hearing
from passerby.fleet.probe_files import probe_files
from passerby.fleet.program import program_version
from passerby.fleet.recent import RecentScans, open_recent
from passerby.fleet.roster import Member, Roster, Where, beside
from passerby.fleet.ssh import Dialler, ProbeError, UnreachedError
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.views.result import Result
from passerby_agent.config.bounds import MARGIN_MIN
from passerby_agent.privacy.keys import EventKey
from passerby_agent.store.status import LOW_SPACE_BYTES

MINUTES = 5
_STAGES = {
    "installing": "It is still installing. Check again in a few minutes.",
    "erased": "It has been erased. To use it again, prepare its card anew.",
}


@dataclass(frozen=True)
class CheckedRadio:
    radio: str
    works: bool
    heard: int  # In its last scan.
    hearing: Hearing | None = None


@dataclass(frozen=True)
class CheckedProbe:
    """Nothing here tells of a device or a place, so it is safe to pass on."""

    name: str
    role: str
    reached: bool
    ready: bool = False
    stage: str | None = None  # "installing", "failed", "installed" or "erased".
    version: str | None = None
    key: str | None = None  # "opens", "other", "unsealed" or "unproved".
    radios: tuple[CheckedRadio, ...] = ()
    fix: bool | None = None  # None at a gate, which needs none.
    clock: str | None = None  # Where its true time comes from: "gps", "network" or "none".
    free_bytes: int | None = None
    standby: str | None = None  # Why it is storing nothing just now.
    passed_on: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()


@dataclass(frozen=True)
class CheckedFleet(Result):
    _rows = "probes"

    ready: bool
    key_file: Path
    key_fingerprint: str
    version: str
    probes: tuple[CheckedProbe, ...]
    warnings: tuple[str, ...]


def check_fleet(
    probes: Sequence[str] = (),
    *,
    cards: Where = "cards",
    event: Where | None = None,
    key: Where | None = None,
) -> CheckedFleet:
    """Check every probe, or the named ones. One that gets new settings restarts its agent."""
    cards = Path(cards)
    roster = Roster.read(cards)
    opener, path = roster.opening_key(cards, key), Path(event or beside(cards, roster.event))
    facts, table = read_event(path, ReadOptions(), None), read_fleet_table(path)
    members = roster.addressed(table).chosen([probes] if isinstance(probes, str) else probes)
    dropped = [m.name for m in members if m.role == "gate" and m.name not in facts.gates]
    # All are made first, so that a slip in the event file reaches no probe.
    files = {
        member.name: probe_files(member.name, member.role, facts, table, opener)
        for member in members
        if member.name not in dropped
    }
    dialler = Dialler(cards)
    answers = dialler.at_once(
        lambda member: _ask(dialler, member, files.get(member.name), opener), members, "Checking"
    )
    checked = _compared(answers)
    known = {member.name for member in roster.probes}
    warnings = (
        *bounds_warnings(facts),
        *(
            f"The event file has lost the gate {name}, which keeps its settings."
            for name in dropped
        ),
        *(f"The gate {g} has no card. Run `fleet prepare`." for g in facts.gates if g not in known),
        *(f"[fleet.probes.{name}] is for no probe." for name in table.own if name not in known),
        *(
            f"{probe.name} has other code than this laptop. To update it, prepare its card again."
            for probe in checked
            if probe.version not in (None, program_version()) and probe.stage != "erased"
        ),
        *_put_on_standby(checked, facts),
        *(f"Restart {p.name} to turn its pins on." for p in checked if "pins" in p.passed_on),
    )
    key_file = Path(key or beside(cards, roster.key))
    ready = all(probe.ready for probe in checked)
    return CheckedFleet(ready, key_file, opener.fingerprint, program_version(), checked, warnings)


def _put_on_standby(probes: Sequence[CheckedProbe], event: Event) -> Iterator[str]:
    """A wrong date, passed on in the middle of the day, would otherwise lose the rest of it."""
    names = [p.name for p in probes if "settings" in p.passed_on and p.radios and not p.standby]
    margin_s, now_s = 60 * MARGIN_MIN, time.time()
    is_open = any(opens - margin_s <= now_s <= closes + margin_s for opens, closes in event.hours)
    if names and event.hours and not is_open:
        yield (
            f"Storing has stopped on {', '.join(names)}, because it is now outside the event's "
            "hours. If that is wrong, correct the hours and check again."
        )


def _ask(
    dialler: Dialler, member: Member, files: dict[str, str] | None, key: EventKey
) -> tuple[CheckedProbe, RecentScans]:
    probe, recent = CheckedProbe(member.name, member.role, reached=True), RecentScans()
    try:
        answer = dialler.ask(member, "check", files=files, key=key.fingerprint, minutes=MINUTES)
    except ProbeError as error:
        reached = not isinstance(error, UnreachedError)
        return replace(probe, reached=reached, problems=(str(error),)), recent
    probe = replace(probe, stage=answer["stage"], version=answer["version"])
    problems = [_STAGES[answer["stage"]]] if answer["stage"] in _STAGES else []
    if "failure" in answer:
        problems.append(answer["failure"].strip())
    if status := answer.get("status"):
        verdict = "other" if status["key_fingerprint"] != key.fingerprint else "unproved"
        if verdict != "other" and not status["sealed"]:
            verdict = "unsealed"
        elif verdict != "other" and "recent" in answer:
            try:
                recent = open_recent(base64.b64decode(answer["recent"]), key)
                verdict = "opens" if recent.scans else verdict
            except InputError as error:
                problems.append(f"The key does not open its scans. {error}")
        probe = replace(probe, key=verdict, clock=recent.clock, problems=tuple(problems))
        probe = _with_status(probe, status)
        problems += _problems(probe, status)
    if "refused" in answer:
        problems.append(f"It did not take the event file's changes: {answer['refused']}")
    passed_on = tuple(answer.get("passed_on", ()))
    return replace(probe, passed_on=passed_on, problems=tuple(problems)), recent


def _with_status(probe: CheckedProbe, status: dict[str, Any]) -> CheckedProbe:
    radios = tuple(
        CheckedRadio(radio["radio"], not (radio["error"] or radio["overdue"]), radio["heard"])
        for radio in status["radios"]
    )
    return replace(
        probe,
        radios=radios,
        fix=status["has_fix"] if probe.role == "agent" else None,
        free_bytes=status["free_bytes"],
        standby=status["standby"],
    )


def _problems(probe: CheckedProbe, status: dict[str, Any]) -> Iterator[str]:
    if probe.key == "other":
        yield "It has another event's key, so this one cannot open its scans. Prepare it again."
    if probe.key == "unsealed":
        yield "It does not seal its scans, so a lost card would give them away. Prepare it again."
    if not status["running"]:
        yield "It is not scanning. Switch it off and on."
        return
    if probe.key == "unproved" and not probe.problems:
        yield "It has no scan yet to prove the key on. Check again in two minutes."
    for radio in status["radios"]:
        if radio["overdue"]:
            yield f"Its {radio['radio']} radio has made no scan lately."
        elif radio["error"]:
            yield f"Its last {radio['radio']} scan failed: {radio['error']}."
    if probe.fix is False and probe.radios:
        yield "It has no GPS fix. Give its receiver a view of the sky for up to 15 minutes."
    elif probe.clock == "none":
        yield "It does not have the true time. Give it the internet, or a GPS receiver."
    if status["free_bytes"] < LOW_SPACE_BYTES:
        yield "Its card is nearly full."
    if status["uplink"] and status["uplink"]["problem"]:
        yield f"Its scans are kept but not sent: {status['uplink']['problem']}."


def _compared(answers: Sequence[tuple[CheckedProbe, RecentScans]]) -> tuple[CheckedProbe, ...]:
    hearings = {
        radio: compare_hearing({p.name: r.heard[radio] for p, r in answers if radio in r.heard})
        for radio in {radio for _, recent in answers for radio in recent.heard}
    }
    checked = []
    for probe, _ in answers:
        radios = tuple(
            replace(each, hearing=hearings.get(each.radio, {}).get(probe.name))
            for each in probe.radios
        )
        problems = (*probe.problems, *filter(None, map(_deafness, radios)))
        checked.append(replace(probe, radios=radios, problems=problems, ready=not problems))
    return tuple(checked)


def _deafness(radio: CheckedRadio) -> str | None:
    if not (hearing := radio.hearing) or hearing.verdict != "deaf":
        return None
    weaker_db = -(hearing.signal_db or 0)
    weaker = f", {weaker_db:.0f} dB weaker" if weaker_db >= 1 else ""
    return (
        f"Its {radio.radio} radio is deaf, if it lies beside the others: it heard "
        f"{hearing.share:.0%} of the {hearing.addresses} addresses that they agree on{weaker}. "
        "Check its adapter, its antenna and its case."
    )
