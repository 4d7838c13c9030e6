"""The hub's tables, edited by hand."""

import csv
import os

import pytest

from passerby.event import HandCount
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

HANDS, HEADS = "clicker-hand-counts.csv", "clicker-head-counts.csv"


def read(path):
    return path.read_text(encoding="utf-8-sig")


def save(hub, name, text, encoding="utf-8"):
    (hub.folder / name).write_text(text, encoding=encoding)
    hub.desk.keep_tables(hub.event, at_once=True)


@pytest.fixture
def counted(hub):
    send(hub, taps("a1", 41), taps("a2", 52, start_s=T + 900), heads("a3", 3000))
    return hub


def test_a_changed_a_deleted_and_a_new_row_all_last(tmp_path):
    with running(tmp_path) as hub:
        send(hub, taps("a1", 41), taps("a2", 52, start_s=T + 900), heads("a3", 3000))
        title, first, _ = read(tmp_path / HANDS).splitlines()
        typed = "south,2026-07-21T19:00Z,2026-07-21T19:10Z,77,,5,,,"
        edited = "\n".join([title, first.replace(",41,", ",14,"), typed])
        save(hub, HANDS, edited)
        send(hub, taps("a1", 43, version=2), taps("a2", 52, start_s=T + 900, version=2))
    (tmp_path / HEADS).write_text(read(tmp_path / HEADS).replace(",3000,", ",300,"))
    with running(tmp_path) as hub:
        send(hub, heads("a4", 310, start_s=T + 900))
        assert hub.problems() == []
    assert people_in_tables(tmp_path) == ([14 + 2, 77], [300, 310])
    assert in_tables(tmp_path).hand_counts[1] == HandCount("south", T + 3600, T + 4200, 77, again=5)
    assert (tmp_path / "clicker-hand-counts.as-edited-1.csv").read_text() == edited


def test_a_table_that_was_opened_long_ago_undoes_nothing_newer(counted):
    opened = read(counted.folder / HANDS)
    grown = taps("a2", 60, start_s=T + 900, version=2)
    send(counted, grown, taps("a4", 70, start_s=T + 1800))
    save(counted, HANDS, opened := opened.replace(",41,", ",14,"))
    assert people_in_tables(counted.folder)[0] == [14, 60, 70]
    send(counted, correction(taps("a1", 41), 2, people=15))
    save(counted, HANDS, opened.replace(",52,", ",50,"))
    assert people_in_tables(counted.folder)[0] == [15, 58, 70]


@pytest.mark.parametrize(("delimiter", "encoding"), [(";", "cp1252"), ("\t", "utf-16")])
def test_saving_it_another_way_changes_no_count(counted, delimiter, encoding):
    before, rows = (
        read(counted.folder / RECORD),
        csv.reader(read(counted.folder / HANDS).splitlines()),
    )
    text = "".join(delimiter.join([*row, "remark"]) + "\n" for row in rows)
    save(counted, HANDS, text, encoding)
    assert (read(counted.folder / RECORD), counted.problems()) == (before, [])
    assert (counted.folder / "clicker-hand-counts.as-edited-1.csv").read_text(encoding) == text


def test_a_row_copied_with_its_id_is_a_new_count(counted):
    title, row = read(counted.folder / HEADS).splitlines()
    save(counted, HEADS, "\n".join([title, row.replace("T18", "T17").replace(",3000", ",9"), row]))
    assert people_in_tables(counted.folder)[1] == [9, 3000]


def test_deleting_every_row_strikes_them_out_but_deleting_the_file_does_not(counted):
    save(counted, HEADS, read(counted.folder / HEADS).splitlines()[0])
    (counted.folder / HANDS).unlink()
    counted.desk.keep_tables(counted.event)
    assert people_in_tables(counted.folder) == ([41, 52], [])


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda text: text.replace(",41,", ",forty,"), "line 2: 'forty'"),
        (lambda text: text.replace("2026-07-21", "2926-07-21"), "2926|no count can have"),
        (lambda text: "gate,start,end,people\n", "lacks the hub's `id` column"),
    ],
)
def test_a_table_that_the_hub_cannot_follow_is_left_alone_and_no_count_is_lost(
    counted, spoil, said
):
    save(counted, HANDS, spoilt := spoil(read(counted.folder / HANDS)))
    send(counted, taps("a4", 70, start_s=T + 1800))
    assert read(counted.folder / HANDS) == spoilt
    (problem,) = counted.problems()
    assert any(part in problem for part in said.split("|"))
    (counted.folder / HANDS).rename(counted.folder / "mine.csv")
    counted.desk.keep_tables(counted.event)
    assert (people_in_tables(counted.folder)[0], counted.problems()) == ([41, 52, 70], [])


def test_a_table_is_not_touched_while_it_is_being_saved(counted):
    half = read(counted.folder / HANDS).splitlines()[0]
    (counted.folder / HANDS).write_text(half)
    send(counted, taps("a4", 70, start_s=T + 1800))
    os.utime(counted.folder / HANDS)
    counted.desk.keep_tables(counted.event)
    assert read(counted.folder / HANDS) == half
    assert counted.status()["clicker"]["in"] == 41 + 52 + 70


def test_tables_without_their_record_start_a_new_one(counted, tmp_path):
    (tmp_path / "new").mkdir()
    for name in (HANDS, HEADS):
        (tmp_path / "new" / name).write_bytes((counted.folder / name).read_bytes())
    for _ in range(2):
        with running(tmp_path / "new") as hub:
            send(hub, taps("b1", 1, start_s=T + 9000))
        assert people_in_tables(tmp_path / "new") == ([41, 52, 1], [3000])
