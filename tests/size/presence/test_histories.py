from dataclasses import replace

import numpy as np
import pytest

from passerby.size.presence.histories import BinnedDay, histories
from tests.size.visits import HOUR_S, all_day, contacts_of, drawn_contacts, festival


def test_the_usual_span_is_that_of_devices_which_two_agents_heard():
    rows = [(0, 0, 100), (0, 1, 700), (1, 0, 0), (1, 0, 9000), (2, 1, 50)]
    assert contacts_of(rows, all_day(2)).usual_span_s() == 600
    assert contacts_of(rows[2:], all_day(2)).usual_span_s() == 9000


def test_an_agent_is_met_once_and_then_only_repeats():
    rows = [(0, 0, HOUR_S), (0, 0, 3 * HOUR_S), (0, 1, 7 * HOUR_S)]
    contacts = contacts_of(rows, all_day(3))
    day = replace(BinnedDay.of(contacts), cliques=1.0)
    history = histories(contacts, day, 10)
    assert (history.meetings.sum(), history.repeats.sum()) == (2, 1)
    assert history.unmet_s.sum() / HOUR_S == pytest.approx(1 + 7 + 10, abs=0.1)


def test_scanning_more_often_adds_no_repeats():
    def repeats(period_s):
        rows = [(0, 0, time_s) for time_s in range(0, 7201, period_s)] + [(0, 1, 7200)]
        contacts = contacts_of(rows, all_day(2))
        return histories(contacts, BinnedDay.of(contacts), 10).repeats.sum()

    assert repeats(5) == repeats(60) == 6


def test_devices_that_keep_to_one_agent_are_cliques():
    rng = np.random.default_rng(0)
    rows = drawn_contacts(*festival(2000, rng), all_day(6), 3, 1500, rng)
    assert BinnedDay.of(contacts_of(rows, all_day(6))).cliques < 0.1
    rows[::2, 1] = rows[::2, 0] % 6
    assert BinnedDay.of(contacts_of(rows, all_day(6))).cliques == 1
