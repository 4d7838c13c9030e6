import numpy as np
import pytest

from passerby import UsageError, load, simulate
from passerby.event import Direction
from passerby_agent.store.records import Role

SMALL = {"people": 600, "size": 300, "hours": 3, "area_m2": 8000}


def made(folder, **options):
    truth = simulate(folder, **SMALL | options)
    return truth, load(folder, event=folder / "event.toml")


def test_those_who_step_outside_are_not_present_and_enter_twice(tmp_path):
    plain = simulate(tmp_path / "plain", **SMALL, agents=1, gates=False)
    truth = simulate(tmp_path / "again", **SMALL, agents=1, gates=False, re_entry_share=0.4)
    assert (truth.attendance, plain.entries) == (600, 600)
    assert truth.entries == truth.came_in.sum() == pytest.approx(840, rel=0.05)
    assert truth.person_hours < 0.95 * plain.person_hours
    assert np.array_equal((truth.came_in - truth.went_out).sum(1).cumsum(), truth.people_present)


def test_regulars_keep_their_lasting_addresses_from_day_to_day(tmp_path):
    truth, survey = made(tmp_path, days=2, return_share=0.5, agents=2)
    assert truth.daily_attendance == (600, 600)
    assert truth.attendance == pytest.approx(900, rel=0.05)
    assert len(survey.event.hours) == 2
    assert len(survey.probes) == 4
    assert survey.devices.lasting.sum() == pytest.approx(truth.size, rel=0.1)


def test_one_way_gates_are_named_in_the_event_file(tmp_path):
    truth, survey = made(tmp_path, layout="one-way", agents=1)
    assert truth.came_in.sum(0).tolist() == truth.went_out.sum(0).tolist()[::-1] == [600, 0]
    assert survey.event.direction("gate-back") is Direction.OUT


def test_a_march_passes_two_lines_and_a_room_has_head_counts(tmp_path):
    _, march = made(tmp_path / "march", layout="march")
    assert {probe.role for probe in march.probes} == {Role.GATE}
    assert {gate.direction for gate in march.event.gates.values()} == {Direction.ONCE}
    truth, room = made(tmp_path / "room", layout="room")
    for count in room.event.head_counts:
        present = np.interp(count.time_s, truth.time_s, truth.people_present)
        assert count.people == pytest.approx(present, rel=0.1)
    assert (len(room.probes), len(room.event.head_counts)) == (1, 4)


def test_a_march_may_be_too_small_to_draw_an_onlooker(tmp_path):
    assert simulate(tmp_path, preset="today", layout="march", people=5, hours=1).attendance == 5


@pytest.mark.parametrize(
    "options",
    [{"layout": "maze"}, {"days": 0}, {"re_entry_share": 2}, {"layout": "march", "agents": 3}],
)
def test_a_situation_that_cannot_be_is_refused(tmp_path, options):
    with pytest.raises(UsageError):
        simulate(tmp_path, **options)
