import stat
import tempfile
from functools import partial

import pytest

import passerby
from passerby.trying import saving
from passerby_agent.radios.bluetooth import bluez as bluez_module
from tests.agent.probes import query
from tests.trying.conftest import phones


def counted(room, minutes=10, **options):
    return passerby.try_room(minutes, head_count=room.head_count, watch=room.watch, **options)


def interrupt():
    raise KeyboardInterrupt


def test_a_room_that_fills_and_empties_is_followed_and_nothing_is_left(room, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.chdir(home)
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    room.people = lambda elapsed_s: round(20 - abs(elapsed_s - 540) / 40)
    trial = counted(room, 20)
    peak, check = trial.crowd.peak_people, trial.crowd.count_check
    assert (trial.minutes, trial.scans, trial.failed_scans, trial.head_counts) == (20, 120, 0, 5)
    assert peak.low <= 20 <= peak.high < 30
    assert check.error < trial.error_without_bluetooth
    assert trial.kept is None and list(home.iterdir()) == []
    assert "peak_people" in trial.to_polars()["counts"]


def test_what_is_kept_gives_the_same_answer_and_holds_no_address(room, tmp_path):
    folder = tmp_path / "new/room"
    trial = counted(room, 3, keep=folder)
    assert sorted(path.name for path in folder.iterdir()) == ["event.toml", "laptop.db"]
    again = passerby.estimate(passerby.load(folder / "laptop.db", event=folder / "event.toml"))
    assert again.peak_people == trial.crowd.peak_people
    assert stat.S_IMODE((folder / "laptop.db").stat().st_mode) == 0o600
    stored = (folder / "laptop.db").read_bytes()
    for text in (phone["Address"] for phone in phones(29)):
        raw = bytes.fromhex(text.replace(":", ""))
        assert not any(form in stored for form in (text.encode(), raw, raw[::-1], b"Ada"))
    first = query(folder / "laptop.db", "SELECT pseudonym FROM sightings")
    counted(room, 1, keep=tmp_path / "other")
    second = query(tmp_path / "other/laptop.db", "SELECT pseudonym FROM sightings")
    assert first and not [row for row in second if row in first]


@pytest.mark.parametrize(
    ("name", "problem"),
    [("", "is not replaced"), ("event.toml", "not a folder"), ("event.toml/a", "not a folder")],
)
def test_a_folder_that_will_not_do_is_refused_before_listening(room, tmp_path, name, problem):
    (tmp_path / "event.toml").write_text("# A real event's.")
    with pytest.raises(passerby.InputError, match=problem):
        passerby.try_room(keep=tmp_path / name)
    assert room.bluez.calls == []


def test_a_folder_that_is_taken_meanwhile_does_not_cost_the_answer(room, tmp_path):
    room.before_scan[30] = (tmp_path / saving.EVENT_FILE).touch
    trial = counted(room, 1, keep=tmp_path)
    assert trial.crowd and trial.kept is None and "not kept" in trial.warnings[0]


@pytest.mark.parametrize(("people", "cause"), [(None, "no head count"), (0, "count was 0")])
def test_without_a_count_there_are_no_people(room, people, cause):
    trial = passerby.try_room(1, head_count=lambda: people)
    assert (trial.crowd, trial.addresses_per_scan) == (None, 29)
    assert len(trial.warnings) == 1 and cause in trial.warnings[0]
    assert trial.to_polars()["scans"].to_list() == [6]


def test_a_count_soon_after_another_corrects_it(room):
    typed = {20: 120, 40: 12, 100: 13}
    trial = passerby.try_room(2, head_count=lambda: typed.get(room.elapsed_s))
    assert [count.counted for count in trial.crowd.count_check.counts] == [12, 13]


def test_ctrl_c_gives_the_answer_so_far_with_the_count_just_typed(room):
    typed = []
    room.before_scan[120] = lambda: typed.append(12) or interrupt()
    trial = passerby.try_room(head_count=lambda: typed.pop() if typed else None)
    assert (trial.stopped_early, trial.minutes, trial.head_counts) == (True, 2, 1)
    assert trial.crowd.peak_people.low <= 12 <= trial.crowd.peak_people.high


def test_ctrl_c_before_anything_is_heard_is_an_interruption(room, cli):
    room.before_scan[0] = interrupt
    assert cli("try").exit_code == 130


def test_bluetooth_that_is_off_for_a_while_is_no_empty_room(room):
    switch = partial(setattr, room.bluez, "powered")
    room.before_scan = {60: partial(switch, False), 100: partial(switch, True)}
    trial = counted(room, 3)
    assert (trial.failed_scans, trial.addresses_per_scan) == (4, 29)
    assert trial.warnings[0].startswith("4 of 18 scans failed, and are left out. Bluetooth is swi")


def test_counts_made_while_it_was_off_give_no_people(room):
    room.before_scan[20] = partial(setattr, room.bluez, "powered", False)
    trial = passerby.try_room(30, head_count=lambda: 12 if room.elapsed_s == 1700 else None)
    assert trial.crowd is None and "was not listening" in trial.warnings[0]


def test_a_closed_lid_is_no_time_of_listening(room):
    room.before_scan[60] = partial(room.wait, 3600)
    trial = counted(room)
    assert trial.minutes == 1 and "The laptop slept" in trial.warnings[0]


def test_a_crowd_too_dense_for_bluez_is_not_graded_sound(room, monkeypatch):
    monkeypatch.setattr(bluez_module, "MOST_ADDRESSES", 30)
    room.people = lambda elapsed_s: 14 if 100 <= elapsed_s < 200 else 5
    room.before_scan = dict.fromkeys(range(100, 200, 10), lambda: room.listen_for(10))
    room.before_scan[200] = room.listen_for
    trial = counted(room, 5)
    assert trial.crowd.grade in ("at-least", "doubtful")
    assert "the densest places are missing" in " ".join(trial.crowd.grade_reasons)
    assert "More devices are near" in trial.warnings[0]


def test_a_deaf_radio_is_an_error(room):
    room.people = lambda elapsed_s: -3
    with pytest.raises(passerby.InputError, match=r"No scan worked\. Nothing at all was heard"):
        passerby.try_room(1)


@pytest.mark.parametrize("minutes", [0, -1, float("nan"), float("inf")])
def test_a_length_that_makes_no_sense(minutes):
    with pytest.raises(passerby.UsageError, match="minutes"):
        passerby.try_room(minutes)
