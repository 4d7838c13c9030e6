import itertools
import shutil

import pytest

import passerby
from passerby.errors import InputError
from passerby.event import HandCount, HeadCount
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.live.clicker.record import RECORD
from tests.live.clicker.entries import (
    T,
    correction,
    heads,
    in_tables,
    people_in_tables,
    running,
    send,
    taps,
)
from tests.live.team import just_now, store


def test_entries_give_the_same_counts_in_any_order(tmp_path):
    first, grown = taps("a1", 30), taps("a1", 45, version=2)
    fixes = correction(first, 1, "a", people=20), correction(first, 2, people=25, place="south")
    for number, order in enumerate(itertools.permutations([first, grown, *fixes])):
        with running(tmp_path / str(number)) as hub:
            for entry in (*order, order[0]):
                send(hub, entry)
            (count,) = hub.desk.listing.hand_counts.values()
        assert (count.gate, count.people) == ("south", 25 + 15)


def test_of_two_corrections_made_unawares_the_organisers_holds(hub):
    made = taps("f1")
    send(hub, made, correction(made, people=41), correction(made, maker="f", people=39, out=2))
    assert [(c.people, c.out) for c in in_tables(hub.folder).hand_counts] == [(41, 2)]


def test_the_record_is_only_ever_added_to(hub):
    made, versions = taps("a1"), []
    for entry in (made, taps("a1", 50, version=2), correction(made, struck=True), made):
        send(hub, entry)
        versions.append((hub.folder / RECORD).read_bytes())
    assert all(later.startswith(earlier) for earlier, later in itertools.pairwise(versions))
    assert [content.count(b"\n") for content in versions] == [2, 3, 4, 4]


def test_what_is_not_used_stays_out_of_the_tables_and_says_why(hub):
    reply = send(
        hub,
        taps("a1", 5, length_s=2),
        taps("a2", 30, start_s=T + 60, length_s=16),
        taps("a3", 0, start_s=T + 1000),
        taps("a4", 70, start_s=T + 2000, place=None),
        taps("a5", 80, start_s=T + 3000),
        taps("a6", 3, start_s=T + 3600, length_s=10),  # The end of the count before it.
        taps("a7", 9, start_s=T + 3300),
        heads("a8", 7, place=None),
    )
    assert people_in_tables(hub.folder) == ([80, 3], [])
    reasons = {"a1": "too short", "a2": "too short", "a3": "nobody", "a7": "overlaps"}
    assert reply["notes"].keys() == reasons.keys()
    assert all(reason in reply["notes"][id_] for id_, reason in reasons.items())
    assert hub.status()["clicker"] == {"in": 83, "out": 0, "head_counts": 0, "not_used": 5}


@pytest.mark.parametrize(
    "name", ["-1 Nord", "=1+1", "'-quoted", 'Süd, "é"', "a;@b", "two  spaces", "007", "NA", "#2"]
)
def test_a_name_reads_back_and_is_no_formula(hub, name):
    send(hub, taps("a1", place=name), heads("a2", 9, name))
    event = in_tables(hub.folder)
    assert event.hand_counts == (HandCount(name, T, T + 600, 40, lane="phone-a"),)
    assert event.head_counts == (HeadCount(T, 9, name),)
    row = (hub.folder / "clicker-hand-counts.csv").read_text().splitlines()[1]
    assert not any(cell.lstrip('"').startswith(tuple("=+-@")) for cell in row.split(";"))


def test_an_event_file_may_name_a_table_that_has_no_count(tmp_path):
    event = tmp_path / "event.toml"
    event.write_text('head_counts = "hub/clicker-head-counts.csv"')
    with running(tmp_path / "hub", event) as hub:
        send(hub, made := heads("a1", 240))
        assert len(hub.event.files) == 2
        send(hub, correction(made, struck=True))
    with running(tmp_path / "hub", event) as hub:
        assert read_event(event, ReadOptions()).head_counts == ()
        assert hub.problems() == []


def test_the_hub_names_its_tables_only_where_there_is_no_event_file(tmp_path):
    with running(tmp_path / "a") as hub:
        send(hub, taps("a1"))
        assert len(hub.event.hand_counts) == 1
    with running(tmp_path / "b") as hub:
        (hub.folder / "event.toml").write_text('name = "Ours"')
        send(hub, taps("a1"))
        assert hub.event_file.read_text() == 'name = "Ours"'


def test_a_copy_without_hidden_files_is_the_same_event(tmp_path):
    with running(tmp_path / "a") as hub:
        send(hub, *(taps(f"a{n}", 10 + n, start_s=T + 900 * n) for n in range(5)), heads("a9", 7))
        event = hub.desk.event
    shutil.copytree(tmp_path / "a", tmp_path / "b", ignore=shutil.ignore_patterns(".*"))
    with running(tmp_path / "b") as hub:
        send(hub, taps("a5", 1, start_s=T + 9000))
        assert hub.desk.event == event
    assert people_in_tables(tmp_path / "b") == ([10, 11, 12, 13, 14, 1], [7])


def test_a_line_torn_by_a_power_cut_costs_only_itself(tmp_path):
    with running(tmp_path) as hub:
        send(hub, taps("a1"))
    with (tmp_path / RECORD).open("ab") as file:
        file.write(b'{"entry":"taps","cou')
    with running(tmp_path) as hub:
        send(hub, heads("a2", 7))
    with running(tmp_path) as hub:
        assert hub.desk.listing.counts.keys() == {"a1", "a2"}
        assert hub.problems() == []


def test_a_record_that_is_deleted_under_the_hub_comes_back(tmp_path):
    with running(tmp_path) as hub:
        send(hub, taps("a1"))
        (tmp_path / RECORD).unlink()
        send(hub, heads("a2", 7))
    with running(tmp_path) as hub:
        assert hub.desk.listing.counts.keys() == {"a1", "a2"}
        assert hub.problems() == []


def test_another_file_in_the_records_place_is_left_alone(tmp_path):
    (tmp_path / RECORD).write_text('{"passerby_counts": 2}\n')
    with pytest.raises(InputError, match="later release"), running(tmp_path):
        pass
    assert (tmp_path / RECORD).read_text() == '{"passerby_counts": 2}\n'


def test_a_count_that_cannot_be_saved_is_not_acknowledged(hub):
    (hub.folder / RECORD).unlink()
    (hub.folder / RECORD).mkdir()
    with pytest.raises(InputError, match="cannot save counts"):
        send(hub, taps("a1"))
    assert send(hub)["entries"] == []


def test_a_phone_sees_and_changes_only_its_own_counts(hub):
    send(hub, own := taps("a1"), other := taps("b1"))
    assert send(hub, phones=["a"])["entries"] == [own]
    for entry in (correction(other, struck=True), other | {"phone": "a", "version": 2}):
        with pytest.raises(ValueError, match="only its own"):
            send(hub, entry, phones=["a"])


@pytest.mark.parametrize(
    "bad",
    [taps("a/"), taps("a", -1), taps("a", "many"), taps("a", version=1.5), {"entry": "other"}],
)
def test_what_no_clicker_sends_is_refused_whole(hub, bad):
    with pytest.raises(ValueError, match=r"at `\$.entries\[1\]"):
        send(hub, taps("a0"), bad)
    assert hub.desk.listing.counts == {}


def test_the_hubs_files_are_no_inputs(hub):
    store(hub.folder / "p.db", [just_now(n, 3) for n in range(4)])
    send(hub, taps("a1"), heads("a2", 7))
    assert not [text for text in passerby.load(hub.folder).warnings if "clicker" in text]
