import numpy as np
import pytest

from passerby.models.presence.dwell import usual_dwell_s
from passerby.survey.summaries.contacts import find_contacts
from tests.survey.crowds import Kind, crowd


def _dwell_s(dwell_s, placed=True):
    survey = crowd(Kind(2000, dwell_s=dwell_s), agent_dwell_s=160, placed=placed)
    points_m = np.column_stack([survey.scans.lon, survey.scans.lat]) * 1e5
    return usual_dwell_s(find_contacts(survey), points_m)


@pytest.mark.parametrize("dwell_s", [600, 2400])
def test_the_dwell_is_how_long_people_stay_at_a_spot(dwell_s):
    assert _dwell_s(dwell_s) == pytest.approx(dwell_s, rel=0.3)


def test_a_seated_crowd_shows_no_dwell():
    assert _dwell_s(np.inf) is None


def test_without_positions_there_is_no_dwell():
    assert _dwell_s(600, placed=False) is None
