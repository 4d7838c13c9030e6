import pytest

import passerby
from passerby.event import Event, HeadCount
from passerby.survey.coverage.running_time import ran_short, short_run_warnings
from passerby.survey.coverage.standing import all_fixed
from passerby_agent.store.records import Role
from tests.survey.builders import START_S, scan_at, survey_of, write_probe

DAY = 180  # Scans in four hours.
HOURS = ((START_S, START_S + 4 * 3600),)
TEAM = {f"agent-{n}": [[n]] * DAY for n in range(3)}


def day(heard, **event):
    return survey_of(TEAM | heard, gates=["gate"], event=Event(**event))


def test_a_gate_that_stops_early_is_warned_of(tmp_path):
    write_probe(tmp_path / "agent.db", [scan_at(n, [n]) for n in range(DAY)])
    write_probe(tmp_path / "gate.db", [scan_at(n, [n]) for n in range(63)], role=Role.GATE)
    hours = [{"opens": "2026-07-21T18:00Z", "closes": "2026-07-21T22:00Z"}]
    survey = passerby.load(tmp_path, event={"hours": hours})
    assert [(h.hours_on_duty, h.hours_open) for h in survey.health] == [(4, 4), (1.4, 4)]
    assert "gate ran for only 1.4 of the event's 4.0 hours" in " ".join(survey.warnings)


def test_without_opening_hours_a_gate_is_held_to_the_other_probes():
    assert ran_short(day({"gate": [[9]] * 63})) == {"gate": (1.4, 4)}


def test_agents_shifts_and_a_few_lost_scans_are_no_fault():
    heard = {"gate": [None] * 10 + [[9]] * (DAY - 10), "agent-0": [[0]] * 40}
    assert not ran_short(day(heard, hours=HOURS))


def test_a_rooms_probe_is_held_to_the_hours():
    survey = day({"agent-0": [[0]] * 45}, hours=HOURS, rooms={"hall": tuple(TEAM)})
    assert ran_short(survey) == {"agent-0": (1, 4)}


def test_a_day_that_nobody_surveyed_is_not_held_against_a_gate():
    tomorrow = tuple(at_s + 86_400 for at_s in HOURS[0])
    assert not ran_short(day({"gate": [[9]] * DAY}, hours=(*HOURS, tomorrow)))


def test_hours_still_to_come_are_not_warned_of():
    so_far = day({"gate": [[9]] * DAY}, hours=((START_S, START_S + 8 * 3600),))
    assert ran_short(so_far) == {"gate": (4, 8)}
    assert not list(short_run_warnings(so_far))


@pytest.mark.parametrize(
    "event",
    [
        Event(rooms={"hall": tuple(TEAM)}),
        Event(head_counts=tuple(HeadCount(START_S, 5, name) for name in TEAM)),
    ],
)
def test_probes_in_rooms_are_not_spoken_of_as_carried(event):
    assert not all_fixed(survey_of(TEAM))
    assert all_fixed(survey_of(TEAM, event=event))
