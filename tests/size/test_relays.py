import numpy as np
import pytest

from passerby.size.robust.relays import relays
from passerby.size.robust.size import robust_size
from passerby.survey.summaries.contacts import Bursts, Contacts, Duty

HOUR_S = 3600.0
TWO_SHIFTS = [(0, 4.1)] * 3 + [(3.9, 8)] * 3


def contacts(shifts_h, stay_h, size=6000, chance=0.3):
    """Each agent meets a visitor, by the visitor's own rate, while both are on site."""
    rng = np.random.default_rng(0)
    on_h, off_h = np.array(shifts_h, float).T
    came_h = rng.uniform(0, off_h.max() - stay_h, (size, 1))
    start_h, end_h = np.maximum(came_h, on_h), np.minimum(came_h + stay_h, off_h)
    exposure = rng.gamma(2.7, chance / 2.7, (size, 1)) * np.maximum(end_h - start_h, 0) / stay_h
    met = rng.random(exposure.shape) < -np.expm1(-exposure)
    device, agent = np.nonzero(met[met.any(axis=1)])
    time_s = HOUR_S * rng.uniform(start_h[met], end_h[met])
    duty = Duty(tuple(HOUR_S * np.array(shift, float) for shift in shifts_h))
    names = tuple(f"agent-{number}" for number in range(len(shifts_h)))
    return Contacts(names, duty, device.max() + 1, Bursts(device, agent, time_s, time_s, 0 * agent))


def test_two_shifts_who_meet_different_visitors_do_not_inflate_the_size():
    fit = robust_size(contacts(TWO_SHIFTS, stay_h=0.3, size=30_000))
    assert fit.size.estimate == pytest.approx(30_000, rel=0.07)
    assert "3 relays" in fit.how


@pytest.mark.parametrize(
    ("shifts_h", "stay_h", "team", "joined"),
    [
        (TWO_SHIFTS, 0.3, range(6), [0, 1, 2, 0, 1, 2]),
        (TWO_SHIFTS, 7, range(6), [0, 1, 2, 3, 4, 5]),
        (TWO_SHIFTS, 0.3, [0, 0, 2, 3, 4, 4], [0, 0, 2, 0, 2, 2]),
        ([(0, 5), (2, 7), (3, 8)], 0.3, range(3), [0, 1, 2]),
    ],
    ids=["short visits", "long visits", "companions", "staggered"],
)
def test_agents_are_joined_only_where_few_visitors_span_both_shifts(shifts_h, stay_h, team, joined):
    assert relays(contacts(shifts_h, stay_h), np.array(team)).tolist() == joined


def test_a_single_relay_is_taken_apart_again():
    fit = robust_size(contacts([(0, 4.2), (3.8, 8)], stay_h=0.3, chance=2))
    assert "2 agents" in fit.how
