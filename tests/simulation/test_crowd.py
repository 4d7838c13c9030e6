import numpy as np
import pytest

from passerby.simulation.crowd import gather
from passerby.simulation.options import make_scenario
from passerby.simulation.venues.campus import Campus
from passerby.simulation.venues.festival import Festival


def day(preset, **options):
    rng = np.random.default_rng(0)
    scenario = make_scenario(preset, None, size=200, **options)
    venue = {"paleo": Festival, "campus": Campus}[preset](scenario, rng)
    return scenario, venue, gather(scenario, venue, rng)


@pytest.mark.parametrize("preset", ["paleo", "campus"])
@pytest.mark.parametrize("options", [{}, {"area_m2": 2_000, "hours": 1}, {"stay_hours": 13}])
def test_people_walk_without_jumps_and_stay_inside_the_fence(preset, options):
    _, venue, crowd = day(preset, **options)
    legs = crowd.legs.take(np.lexsort([crowd.legs.start_s, crowd.legs.walker]))
    same = np.diff(legs.walker) == 0
    assert legs.start_s[1:][same] == pytest.approx(legs.end_s[:-1][same])
    assert abs(legs.origin[1:] - legs.at(legs.end_s)[:-1])[same].max() < 1e-3
    assert abs(legs.velocity).max() <= 1.6
    inside = crowd.on_site
    assert venue.contains(0.999 * inside.at((inside.start_s + inside.end_s) / 2)).all()


def test_the_same_visitors_come_whatever_the_team():
    (*_, few), (*_, many) = day("paleo", agents=2), day("paleo", agents=9)
    assert np.array_equal(few.on_site.origin, many.on_site.origin)


def test_the_main_stage_fills_for_a_concert_and_empties_after_it():
    _, venue, crowd = day("paleo")

    def share_in_the_west(minutes):
        legs, time_s = crowd.on_site, minutes * 60
        legs = legs.take((legs.start_s <= time_s) & (time_s < legs.end_s))
        return (legs.at(time_s).real < venue.zones["Main stage"].real.max() - 60).mean()

    assert share_in_the_west(505) > 3 * share_in_the_west(580)


def test_the_campus_has_680_access_points():
    assert len(np.unique(day("campus")[1].counters)) == 680
