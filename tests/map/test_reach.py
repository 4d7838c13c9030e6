import numpy as np
import pytest
import shapely

from passerby.map.lattice import Lattice, Slots
from passerby.map.reach import hearing_blur_m, sharpened
from passerby.survey.coverage.positions import locate
from tests.size.walks import stroll, walk


@pytest.mark.parametrize("range_m", [12, 40])
def test_the_range_is_read_from_what_scans_have_in_common(range_m):
    rng = np.random.default_rng(0)
    survey = walk(stroll(rng, 2000), [stroll(rng) for _ in range(4)], range_m=range_m)
    blur_m = hearing_blur_m(survey.scans, survey.sightings, locate(survey).points_m)
    assert 2 * blur_m == pytest.approx(range_m, rel=0.3)


def test_sharpening_undoes_a_blur_and_leaves_a_level_alone():
    lattice = Lattice.over(shapely.box(-150, -150, 150, 150), 8)
    crowd = 0.01 + np.exp(-np.add.outer(lattice.x_m**2, lattice.y_m**2) / (2 * 20**2))
    heard = lattice.blurred(crowd, 20)
    assert np.abs(sharpened(heard, lattice, 20) - crowd).sum() < np.abs(heard - crowd).sum() / 2
    assert sharpened(np.ones_like(crowd), lattice, 20) == pytest.approx(1)


def test_slots_weigh_the_time_that_any_agent_covered():
    time_s = np.array([0.0, 10, 80, 160, 9000])
    slots = Slots.of(time_s, np.full(5, 80.0))
    assert slots.length_s.sum() == 320
    assert slots.seconds_in(np.array([100.0, 5000])).sum() == pytest.approx(140, abs=10)
