"""The method in one paragraph, for an organiser to quote."""

import numpy as np

from passerby.answers.estimate import Crowd
from passerby.inputs.contents.tallies import Tally
from passerby.report import wording
from passerby.survey.coverage.standing import walkers
from passerby.survey.survey import Survey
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


def method_paragraph(crowd: Crowd, data: Survey | Tally) -> str:
    if isinstance(data, Tally):
        return ""
    scanning = data.scans.probe[data.scans_by(Role.AGENT) | data.scans_by(Role.GATE)]
    walking = len(walkers(data))
    kinds = {"walking probe": walking, "fixed probe": len(np.unique(scanning)) - walking}
    kinds["counting sensor"] = len(np.unique(data.scans.probe[data.scans_by_sensors()]))
    probes = " and ".join(wording.plural(number, kind) for kind, number in kinds.items() if number)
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
