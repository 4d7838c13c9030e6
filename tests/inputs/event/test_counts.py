import json
from dataclasses import asdict, replace

import pytest

from passerby.errors import InputError
from passerby.event import Direction, Event, Gate, HandCount, HeadCount, Ratio
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from tests.inputs.reading import START_S, save

HOURS = 'time_zone = "Europe/Zurich"\nhours = [2026-07-21T15:00:00, 2026-07-22T04:00:00]\n'
WHOLE = f"""{HOURS}entrances = 2
ratio = {{ value = 1.2, of = "devices" }}
name = "[[head_counts]] {{"  # [[head_counts]]
[[head_counts]]
time = 2026-07-21T20:00:00
people = 240

[[hand_counts]]
start = "20:00"
end = "20:15"
people = 50
out = 7
again = 3
[[ head_counts ]]
time = "21:00"
people = 12
zone = "Hall A"
[gates.kerb-1]
direction = "Once"
position = [6.2, 46.4]
[gates.north]
[rooms]
"Hall A" = ["hall-a", 2]
"""


@pytest.fixture
def event(tmp_path):
    return lambda text: read_event(save(tmp_path / "event.toml", text), ReadOptions())


def test_each_count_knows_its_line(event):
    read = event(WHOLE)
    assert read.head_counts == (HeadCount(START_S, 240), HeadCount(START_S + 3600, 12, "Hall A"))
    assert read.hand_counts == (HandCount(None, START_S, START_S + 900, 50, out=7, again=3),)
    lines = [count.where for count in (*read.head_counts, *read.hand_counts)]
    assert lines == [f"event.toml, line {line}" for line in (6, 16, 10)]
    assert read.gates == {"kerb-1": Gate(Direction.ONCE, (6.2, 46.4)), "north": Gate()}
    assert (read.entrances, read.rooms) == (2, {"Hall A": ("hall-a", "2")})
    assert read.ratio == Ratio(1.2, of="devices")


def test_inline_tables_know_their_lines_too(event):
    text = 'head_counts = [\n{ time = "20:00", people = 1 },\n\n{ time = "21:00", people = 2 }]'
    assert [count.where[-6:] for count in event(HOURS + text).head_counts] == ["line 4", "line 6"]


def test_counts_may_be_tables(event, tmp_path):
    save(tmp_path / "heads.csv", "Time;Room;People\n20:00;;240\n21:00;Hall A;12\n")
    save(tmp_path / "gate.csv", "start,end,in,out\n20:00,20:15,50,7\n21:00,21:15,9,\n")
    read = event(HOURS + 'head_counts = "heads.csv"\nhand_counts = "gate.csv"')
    assert read.head_counts == event(WHOLE).head_counts
    assert read.head_counts[1].where == "heads.csv, line 3"
    assert [(count.people, count.out) for count in read.hand_counts] == [(50, 7), (9, None)]


def test_a_stored_event_comes_back_whole(event):
    read = replace(event(WHOLE), files=())
    stored = Event.from_stored(json.loads(json.dumps(asdict(read))))
    assert stored == read
    assert stored.head_counts[0].where == "event.toml, line 6"


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("people = 12", "people = -12", r"number 2 \(line 16\) must be a whole number"),
        ("people = 50", "people = 5.5", r"\(line 10\) must be a whole number"),
        ('time = "21:00"', 'time = "soon"', "line 16"),
        ("again = 3", "again = 51", "line 10: `again` is more than"),
        ('"Once"', '"up"', r"`direction` in \[gates.kerb-1\] must be"),
        ("[6.2, 46.4]", "[6.2]", "longitude, latitude"),
        ("entrances = 2", "entrances = 0", "1 or more"),
        ('["hall-a", 2]', "[]", r"`Hall A` in \[rooms\] must be a list"),
        ('"devices"', '"phones"', '"lasting" or "devices"'),
    ],
)
def test_a_slip_is_named(event, right, wrong, message):
    with pytest.raises(InputError, match=message):
        event(WHOLE.replace(right, wrong))


def test_a_zone_typed_in_another_case_or_spacing_is_the_same_zone():
    typed = ["main\u00a0hall.", "Main Hall", "Annexe", "a"]
    counts = [{"zone": zone, "time": START_S + n, "people": n} for n, zone in enumerate(typed)]
    rooms = {"Main Hall": ["one"], "A": ["two"], "a.": ["three"]}
    event = read_event({"rooms": rooms, "head_counts": counts}, ReadOptions())
    zones = {count.people: count.zone for count in event.head_counts}
    assert zones == {0: "Main Hall", 1: "Main Hall", 2: "Annexe", 3: "a"}


def test_counts_at_one_gate_may_overlap_only_as_different_lanes():
    def read(*lanes):
        period = {"gate": "g", "start": "2026-07-21T18:00Z", "end": "2026-07-21T18:10Z"}
        counts = [period | {"people": 40 + n, "lane": lane} for n, lane in enumerate(lanes)]
        return read_event({"hand_counts": counts}, ReadOptions()).hand_counts

    assert [count.lane for count in read("left", 2)] == ["left", "2"]
    for lanes in (("left", "left"), ("left", None), (None, None)):
        with pytest.raises(InputError, match="give each its own `lane`"):
            read(*lanes)
