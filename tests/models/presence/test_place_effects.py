import numpy as np
import pytest

from passerby.models.presence.place_effects import Walks, worth_of_places
from passerby.survey.summaries.contacts import find_contacts
from tests.survey.builders import PERIOD_S, START_S, survey_of

SLOTS = 120
EDGES_S = START_S + np.linspace(0, SLOTS * PERIOD_S, 5)


def worth(met, east_m):
    """From two tables of agents x scans: the new devices met, and where."""
    devices = iter(range(met.sum()))
    heard = {str(j): [[next(devices) for _ in range(n)] for n in row] for j, row in enumerate(met)}
    survey = survey_of(heard)
    slot = np.rint((survey.scans.time_s - START_S) / PERIOD_S).astype(int)
    points_m = np.column_stack([east_m[survey.scans.probe, slot], np.zeros(len(slot))])
    walks = Walks(survey.scans, points_m, survey.heard())
    return worth_of_places(find_contacts(survey), walks, EDGES_S)


def at_the_stage():
    """Four agents take turns at a stage, and in the last quarter all go there."""
    there = np.arange(SLOTS) // 10 % 4 == np.arange(4)[:, None]
    there[:, 90:] = True
    return there


def test_a_time_spent_in_a_busy_place_is_worth_more():
    there = at_the_stage()
    found = worth(np.where(there, 3, 1), np.where(there, 100.0, 0.0))
    assert found / found[0] == pytest.approx([1, 1, 1, 2], rel=0.15)


def test_a_busy_time_is_not_put_down_to_the_place():
    met = np.tile(np.repeat([1, 2, 4, 8], 30), (4, 1))
    assert worth(met, np.where(at_the_stage(), 100.0, 0.0)) == pytest.approx(1)


def test_unknown_places_are_all_alike():
    found = worth(np.where(at_the_stage(), 3, 1), np.full((4, SLOTS), np.nan))
    assert found == pytest.approx(1)
