"""Hand counts beside the devices that came through the same gate in the same period."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.event import HandCount
from passerby.results import utc
from passerby.survey.summaries.gate_visits import GateVisits
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

_LEAST_DUTY = 0.5


@dataclass(frozen=True, eq=False)
class Periods:
    """A row a usable hand count."""

    devices: Floats
    people: Floats  # Those who came while the gate probe was listening.
    counted: Bools  # For each visit: it began in one of these periods.
    warnings: tuple[str, ...]


def match_hand_counts(survey: Survey, visits: GateVisits, entered: Bools) -> Periods:
    gates = np.unique(survey.scans.probe[survey.scans_by(Role.GATE)])
    rows, warnings, counted = [], [], np.zeros(len(visits), bool)
    for count in survey.event.hand_counts:
        probes = [p for p in gates if count.gate in (None, survey.probes[p].name)]
        if not probes:
            names = ", ".join(survey.probes[p].name for p in gates)
            warnings.append(_unused(count, f"no gate probe has that name (there is {names})"))
            continue
        duty = np.mean([_share_on_duty(survey, p, count.start_s, count.end_s) for p in probes])
        if duty < _LEAST_DUTY:
            warnings.append(_unused(count, f"the gate was listening for only {duty:.0%} of it"))
        elif count.people <= 0:
            warnings.append(_unused(count, "it counted nobody"))
        else:
            during = (visits.first_s >= count.start_s) & (visits.first_s < count.end_s)
            came = entered & during & np.isin(visits.first_gate, probes)
            rows.append((came.sum(), count.people * duty))
            counted |= came
    devices, people = np.array(rows, float).reshape(-1, 2).T
    return Periods(devices, people, counted, tuple(warnings))


def _share_on_duty(survey: Survey, probe: int, start_s: float, end_s: float) -> float:
    own = survey.scans.probe == probe
    began_s = survey.scans.time_s[own]
    ended_s = np.clip(began_s + survey.scans.duty_s[own], start_s, end_s)
    listened_s = float((ended_s - np.clip(began_s, start_s, end_s)).sum())
    return min(1.0, listened_s / (end_s - start_s)) if listened_s else 0.0


def _unused(count: HandCount, reason: str) -> str:
    place = f" at {count.gate}" if count.gate else ""
    return (
        f"The hand count{place} from {utc(count.start_s):%Y-%m-%d %H:%M} UTC is unused: {reason}."
    )
