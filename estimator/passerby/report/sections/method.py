"""The method in one paragraph, the counts of devices behind the people, and the finer points."""

import numpy as np

from passerby.answers.estimate import Crowd
from passerby.answers.wording import how_to_reuse
from passerby.grading.grade import Grade
from passerby.inputs.contents.tallies import Tally
from passerby.report import wording
from passerby.report.findings import Findings
from passerby.report.parts import Section, Tile
from passerby.report.text import Exact, say
from passerby.results import Detail
from passerby.survey.coverage.standing import walkers
from passerby.survey.survey import Survey
from passerby.views.figure import Figure
from passerby.views.result import plural
from passerby_agent.store.records import Role

_AT_GATES = "Counts made by hand beside a probe showed how many people each device stands for."
_TO_PEOPLE = {
    "gate-flow": _AT_GATES,
    "line-flow": _AT_GATES,
    "hand-counts": _AT_GATES,
    "head-counts": "Head counts showed how many people each device stands for.",
    "tickets": "Scans of tickets showed how many came in.",
    "given-ratio": "Devices were turned into people with a ratio from another count.",
}


def method_section(findings: Findings) -> Section:
    crowd = findings.crowd
    counts = {
        "At the peak": (crowd.peak_devices, "devices"),
        "Summed over time": (crowd.peak_devices and crowd.device_hours, "device-hours"),
        "In all": (crowd.devices, "devices"),
        "With a lasting address": (crowd.size if crowd.radio else None, "devices"),
    }
    tiles = (
        Tile(label, Figure.of(c, unit)) for label, (c, unit) in counts.items() if c and c.estimate
    )
    notes = [*crowd.mended, *(each for each in findings.warnings if isinstance(each, Detail))]
    if not isinstance(findings.maps, str):
        notes.append(f"The map: {findings.maps.whole.how}")
    if crowd.ratio and crowd.grade is not Grade.DOUBTFUL:
        reuse = how_to_reuse(crowd.ratio).replace("`", "")
        notes.append(f"The ratio, from a survey graded {crowd.grade.words}: {reuse}")
    lead = say("{}", Exact(method_paragraph(crowd, findings.data)))
    return Section("method", "How it was counted", lead, (*tiles,), notes=(*dict.fromkeys(notes),))


def method_paragraph(crowd: Crowd, data: Survey | Tally) -> str:
    if isinstance(data, Tally):
        return "How often individuals were seen again showed how many were never seen."
    scanning = data.scans.probe[data.scans_by(Role.AGENT) | data.scans_by(Role.GATE)]
    walking = len(walkers(data))
    kinds = {"walking probe": walking, "fixed probe": len(np.unique(scanning)) - walking}
    kinds["counting sensor"] = len(np.unique(data.scans.probe[data.scans_by_sensors()]))
    probes = " and ".join(plural(number, kind) for kind, number in kinds.items() if number)
    radio = wording.RADIO_NAMES.get(crowd.radio or "", "radio")
    sentences = [f"The crowd was counted with {probes}, listening for {radio} devices."]
    if crowd.size.estimate or crowd.rotating:
        sentences.append(
            "How often different probes heard the same address showed how many devices none of "
            "them heard."
        )
    if crowd.rotating:
        sentences.append(
            "Most phones change their address every few minutes, so the addresses were counted "
            "together with how long they last."
        )
    if (people := crowd.attendance or crowd.person_hours) and people.method in _TO_PEOPLE:
        sentences.append(_TO_PEOPLE[people.method])
    if visits := crowd.draws.visits:
        sentences.append(
            "The visits are the time that everyone spent there, over the length of a mean visit, "
            f"which is known from {visits.known_from}."
        )
    sentences.append("No address is in this report, and none was linked to another or to a person.")
    return " ".join(sentences)
