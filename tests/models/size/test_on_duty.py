import numpy as np
import pytest

from passerby.models.size.robust import size as robust
from passerby.models.size.robust.on_duty import size_by_duty
from tests.models.visits import HOUR_S, contacts_of, drawn_contacts

N = 3000


def _short_visits(shape):
    """Hour-long visits all day, and brief shifts of which most fall in the morning."""
    rng = np.random.default_rng(0)
    arrival_s = rng.uniform(0, 9, N) * HOUR_S
    start_s = np.r_[np.arange(0, 10, 0.5), np.linspace(0, 3, 40)] * HOUR_S
    shifts_s = np.column_stack([start_s, start_s + HOUR_S / 2])
    rows = drawn_contacts(arrival_s, arrival_s + HOUR_S, shifts_s, shape, 120 * shape, rng)
    return contacts_of(rows, shifts_s)


def test_visits_at_times_with_few_agents_are_made_up_for():
    contacts = _short_visits(shape=100)
    assert contacts.seen < 0.65 * N
    assert size_by_duty(contacts) == pytest.approx(N, rel=0.15)


def test_devices_that_differ_make_it_low():
    assert size_by_duty(_short_visits(shape=1)) < 0.9 * N


def test_the_default_size_rises_towards_it_and_says_so(monkeypatch):
    contacts = _short_visits(shape=100)
    raised = robust.robust_size(contacts)
    monkeypatch.setattr(robust, "size_by_duty", lambda _: 0)
    halfway = np.sqrt(robust.robust_size(contacts).size.estimate * size_by_duty(contacts))
    assert raised.size.estimate == pytest.approx(halfway, abs=0.1)
    assert "few agents on duty" in raised.how
