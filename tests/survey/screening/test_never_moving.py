"""Equipment that the data cannot tell from visitors stays in, and the low end allows for it."""

from dataclasses import replace

import pytest

import passerby
from passerby.survey.screening.screen import screen
from tests.survey.crowds import Gateway, Kind, crowd

SHORT_DAY = {"hours": 2, "spots": 12, "agent_dwell_s": 200}
VISITORS, TILLS = Kind(18), Kind(10, equipment=True)


def doubted(*kinds, **options):
    return sum(screen(crowd(*kinds, **SHORT_DAY | options)).perhaps_equipment.values())


@pytest.mark.parametrize("seed", range(5))
def test_a_short_days_tills_are_in_doubt_and_few_of_its_visitors_are(seed):
    assert 10 <= doubted(VISITORS, TILLS, seed=seed) <= 14
    assert doubted(VISITORS, seed=seed) <= 2


@pytest.mark.parametrize("seed", range(5))
def test_a_seated_crowd_is_not_in_doubt(seed):
    assert not doubted(Kind(30, dwell_s=1e9, throughout=True), Kind(4), seed=seed)


def test_without_positions_nothing_is_in_doubt():
    assert not doubted(VISITORS, TILLS, placed=False)


def test_the_doubt_lowers_only_the_low_ends():
    survey = screen(crowd(VISITORS, TILLS, **SHORT_DAY, gate=Gateway()))
    found, blind = (passerby.estimate(s) for s in (survey, replace(survey, perhaps_equipment={})))
    assert "equipment" in found.how and "equipment" not in blind.how
    for wide, narrow in ((found.size, blind.size), (found.gates.count, blind.gates.count)):
        assert wide.low <= 18 < narrow.low
        assert (wide.estimate, wide.high) == (narrow.estimate, narrow.high)


def test_the_size_of_small_short_days_holds_their_visitors(simulated):
    days = [simulated(seed=seed, people=600, hours=2, gates=False) for seed in range(8)]
    sizes = [(passerby.estimate(survey).size, truth.size) for _, survey, truth in days]
    assert sum(size.low <= true <= size.high for size, true in sizes) >= 6
