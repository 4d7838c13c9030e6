"""A queue outside each gate, whose wait is in proportion to the rate at which people come in."""

from dataclasses import replace

import numpy as np

from passerby.arrays import Floats
from passerby.simulation.crowd import Population
from passerby.simulation.venues.venue import Venue
from passerby.simulation.walking import Legs

_WINDOW_S = 1200.0  # Over which the rate is taken.
_PEOPLE_A_METRE = 24.0  # Of the queue's length: it is as wide as the gate, at 1.5 to the m².


def with_queues(crowd: Population, venue: Venue, longest_s: float) -> Legs:
    """Everyone's legs, when groups come early, shuffle up to the gate and go in when they did.

    Agents, and those who come back in, do not queue.
    """
    groups, legs = crowd.groups, crowd.legs
    people_a_s = _rates(crowd)
    wait_s = longest_s * people_a_s / people_a_s.max()
    outward = np.array([way.outward for way in venue.entrances])[groups.entrance]
    tail = outward * people_a_s * wait_s / _PEOPLE_A_METRE

    group = np.minimum(legs.walker, len(groups) - 1)
    coming = (legs.walker == group) & (legs.end_s <= groups.arrival_s[group])
    earlier = replace(
        legs,
        start_s=legs.start_s - coming * wait_s[group],
        end_s=legs.end_s - coming * wait_s[group],
        origin=legs.origin + coming * tail[group],
    )
    inside = crowd.on_site.take(crowd.on_site.start_s == groups.arrival_s[crowd.on_site.walker])
    who, in_s, gate = inside.walker, inside.start_s, inside.origin
    queueing = Legs.between(who, in_s - wait_s[who], in_s, gate + tail[who], gate)
    return Legs.concatenate([earlier, queueing])


def _rates(crowd: Population) -> Floats:
    """For each group, the people a second who come in by its entrance at about its time."""
    groups, people_a_s = crowd.groups, np.empty(len(crowd.groups))
    for entrance in np.unique(groups.entrance):
        here = groups.entrance == entrance
        arrival_s = groups.arrival_s[here]
        each_s = np.sort(arrival_s.repeat(crowd.group_sizes[here]))
        until, since = (np.searchsorted(each_s, arrival_s + _WINDOW_S * x) for x in (0.5, -0.5))
        people_a_s[here] = (until - since) / _WINDOW_S
    return people_a_s
