"""Agents whose shifts lie too far apart to meet the same visitors, joined into relays.

Such agents share few devices however many they hear, which the model would read as many unseen.
So one who takes over from another counts as the same observer. Who joins whom depends on the shifts
alone, and never on what the two happened to share.
"""

import numpy as np

from passerby.arrays import Ints
from passerby.survey.summaries.contacts import Contacts

_HANDOVER = 0.1  # Of a shift, at either end: an overlap that is too short to matter.


def relays(contacts: Contacts, team: Ints) -> Ints:
    """For each agent, the first agent of its relay. `team` holds the first of its companions."""
    if not len(contacts.duty):
        return team
    on_s, off_s = np.full(len(team), np.inf), np.full(len(team), -np.inf)
    np.minimum.at(on_s, team, [knots[0] for knots in contacts.duty.knots_s])
    np.maximum.at(off_s, team, [knots[-1] for knots in contacts.duty.knots_s])
    bridged_s = contacts.usual_span_s() / 4  # Visitors carry a little of one shift into the next.
    relay = team.copy()
    free_s: dict[int, float] = {}
    for own in sorted(set(team.tolist()), key=lambda own: (on_s[own], off_s[own], own)):
        margin_s = bridged_s - _HANDOVER * (off_s[own] - on_s[own])
        rested = min(free_s, key=free_s.__getitem__, default=own)
        joins = rested if free_s.get(rested, np.inf) <= on_s[own] - margin_s else own
        relay[team == own], free_s[joins] = joins, off_s[own] + margin_s
    return relay
