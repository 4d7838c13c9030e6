"""Which hand counts can be set beside what a gate probe heard, and why the others cannot."""

import numpy as np

from passerby.event import HandCount, HeadCount
from passerby.results import utc
from passerby.survey.summaries.lanes import whole_gates
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

_LEAST_DUTY = 0.5
AT_ODDS = "it is wildly at odds with the other counts and with what the probes heard. Check it"


def usable_counts(survey: Survey, warnings: list[str]) -> list[tuple[HandCount, list[int], float]]:
    """Each with its gate probes and the share of it for which they listened. Adds to `warnings`."""
    gates = np.unique(survey.scans.probe[survey.scans_by(Role.GATE)]).tolist()
    usable = []
    counts, notes = whole_gates(survey.event.hand_counts)
    warnings += [f"The {described(count)} is {verdict}: {why}." for count, verdict, why in notes]
    for count in counts:
        probes = [p for p in gates if count.gate in (None, survey.probes[p].name)]
        if not probes:
            names = ", ".join(survey.probes[p].name for p in gates)
            warnings.append(unused(count, f"no gate probe has that name (there is {names})"))
            continue
        duty = float(np.mean([_share_on_duty(survey, probe, count) for probe in probes]))
        if duty < _LEAST_DUTY:
            reason = f"the gate was listening for only {duty:.0%} of it. Check its day and times"
            warnings.append(unused(count, reason))
        else:
            usable.append((count, probes, duty))
    return usable


def _share_on_duty(survey: Survey, probe: int, count: HandCount) -> float:
    own = survey.scans.probe == probe
    began_s = survey.scans.time_s[own]
    ended_s = np.clip(began_s + survey.scans.duty_s[own], count.start_s, count.end_s)
    listened_s = float((ended_s - np.clip(began_s, count.start_s, count.end_s)).sum())
    length_s = count.end_s - count.start_s
    hours = np.clip(survey.event.hours, count.start_s, count.end_s).reshape(-1, 2)
    if np.count_nonzero(open_s := hours[:, 1] - hours[:, 0]) > 1:  # Nobody comes in by night.
        length_s = open_s.sum()
    return min(1.0, listened_s / length_s) if listened_s else 0.0


def described(count: HandCount | HeadCount) -> str:
    """Enough for the organiser to find it."""
    if isinstance(count, HandCount):
        kind, place, time_s = "hand", count.gate and f" at {count.gate}", count.start_s
    else:
        kind, place, time_s = "head", count.zone and f" in {count.zone}", count.time_s
    when = f"{'from' if kind == 'hand' else 'at'} {utc(time_s):%Y-%m-%d %H:%M} UTC"
    line = f" ({count.where})" if count.where else ""
    return f"{kind} count of {count.people:,}{place or ''} {when}{line}"


def unused(count: HandCount | HeadCount, reason: str) -> str:
    return f"The {described(count)} is unused: {reason}."
