"""Who crosses a market's edge, where and when, and how they walk in between."""

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.simulation.market.settings import SHORTEST_VISIT_MIN, Market
from passerby.simulation.market.stays import draw_stays_s
from passerby.simulation.scenario import HOUR_S, Scenario
from passerby.simulation.venues.venue import Points, Venue, choose
from passerby.simulation.walking import APPROACH_M, Legs, Outings, draw_entrances, wander

_BACK_THE_SAME_WAY = 0.5  # Of visitors. The rest leave by another side.
_STROLL_M_S = (0.6, 1.2)
_STRIDE_M_S = (1.1, 1.6)
_STEADY_SHARE = 0.6  # Of those who pass through: they come whether the market is busy or not.


def come_and_go(
    scenario: Scenario, market: Market, venue: Venue, share_of_day: Floats, rng: np.random.Generator
) -> tuple[Outings, Ints, Legs, Legs]:
    """For groups that come at about these times: their stays, ways out, and legs on and off site.

    The last groups are those that pass through.
    """
    count, day_s = len(share_of_day), scenario.length_s
    walker = np.arange(count)
    passes = walker >= max(1, round(count * (1 - market.through_share)))
    way_in = draw_entrances(venue, count, rng)
    others = np.array([way.share for way in venue.entrances]) * (
        np.arange(len(venue.entrances)) != way_in[:, None]
    )
    turns_back = ~passes & (rng.random(count) < _BACK_THE_SAME_WAY)
    way_out = np.where(turns_back, way_in, choose(others, rng))
    first, last = (_on_the_edge(venue, way, rng) for way in (way_in, way_out))
    speed = np.where(passes, rng.uniform(*_STRIDE_M_S, count), rng.uniform(*_STROLL_M_S, count))

    stay_s = abs(last - first) / speed
    spare_s = np.maximum(60 * SHORTEST_VISIT_MIN - stay_s, 0)
    stay_s += spare_s * rng.random(count) * (rng.random(count) < market.pausing_share)
    mean_s = (scenario.stay_hours or 0) * HOUR_S
    stay_s[~passes] = draw_stays_s(market, mean_s, day_s, share_of_day[~passes], rng)
    steady = passes & (rng.random(count) < _STEADY_SHARE)
    arrival_s = np.where(steady, rng.random(count), share_of_day) * (day_s - stay_s)
    visits = Outings(arrival_s, arrival_s + stay_s, way_in)

    on_site = wander(visits, venue.visitors(count, rng), walker, first, last, speed)
    outward = np.array([way.outward for way in venue.entrances]) * APPROACH_M
    lead_s, left_s = APPROACH_M / rng.uniform(*_STRIDE_M_S, count), visits.departure_s
    off_site = [
        Legs.between(walker, arrival_s - lead_s, arrival_s, first + outward[way_in], first),
        Legs.between(walker, left_s, left_s + lead_s, last, last + outward[way_out]),
    ]
    return visits, way_out, on_site, Legs.concatenate(off_site)


def _on_the_edge(venue: Venue, side: Ints, rng: np.random.Generator) -> Points:
    """With no fence, people cross anywhere along a side."""
    start, end = venue.outline[side], np.roll(venue.outline, -1)[side]
    return start + (end - start) * rng.beta(2, 2, len(side))
