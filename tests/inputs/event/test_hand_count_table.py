"""Each count goes to its gate or zone, however the sheet says where it was made."""

import pytest

import passerby
from tests.inputs.reading import START_S, save

ROOMS = {"Big Tent": ["gate-a"], "Bar": ["gate-b"]}


@pytest.fixture
def load(tmp_path):
    rows = (f"{START_S + 80 * n},{g},d{n},gate\n" for n in range(30) for g in ("gate-a", "gate-b"))
    save(tmp_path / "gates.csv", "time,probe,device,role\n" + "".join(rows))

    def load(key, text, **reading):
        path = save(tmp_path / "sheet.csv", text.replace(" / ", "\n"))
        event = {
            key: str(path),
            "rooms": ROOMS,
            "hours": (START_S, START_S + 3600),
            "time_zone": "UTC",
        }
        survey = passerby.load(tmp_path, event=event, **reading)
        counts = [(c.gate, c.people) for c in survey.event.hand_counts]
        counts += [(c.zone, c.people) for c in survey.event.head_counts]
        return counts, [warning for warning in survey.warnings if "sheet.csv" in warning]

    return load


@pytest.mark.parametrize(
    "text",
    [
        "gate,start,end,people / Gate-A,18:00,18:10,5 / gate b,18:00,18:10,7",
        "Tor,start,end,people / gate-a,18:00,18:10,5 / gate-b,18:00,18:10,7",
        "Location,Post,start,end,people / Park,gate-a,18:00,18:10,5 / Park,gate-b,18:00,18:10,7",
        "start,end,Gate A,Gate B,Total / 18:00,18:10,5,7,12",
    ],
)
def test_hand_counts_find_their_gates(load, text):
    assert load("hand_counts", text) == ([("gate-a", 5), ("gate-b", 7)], [])


@pytest.mark.parametrize(
    "text",
    [
        "time,Ort,count / 18:05,bar,5 / 18:05,big tent,7",
        "time,Big Tent,Bar,Total / 18:05,7,5,12 / 18:15,,,",
    ],
)
def test_head_counts_find_their_zones(load, text):
    assert load("head_counts", text) == ([("Bar", 5), ("Big Tent", 7)], [])


def test_a_total_is_the_count_where_its_parts_are_no_zones(load):
    assert load("head_counts", "time,Sitting,Dancing,Total / 18:05,7,5,12") == ([(None, 12)], [])


def test_a_gate_named_once_heads_the_rows_below_it(load):
    rows = " / ".join(f"{g},18:00,18:10,5 / ,18:10,18:20,7" for g in ("gate-a", "gate-b"))
    counts, (warning,) = load("hand_counts", f"gate,start,end,people / {rows}")
    assert counts == [("gate-a", 5), ("gate-a", 7), ("gate-b", 5), ("gate-b", 7)]
    assert "line 3: the rows without a gate are taken to have the one above" in warning


def test_a_row_without_a_gate_for_the_same_time_is_of_all_gates(load):
    text = "gate,start,end,people / gate-a,18:00,18:10,5 / ,18:00,18:10,12"
    assert load("hand_counts", text) == ([(None, 12), ("gate-a", 5)], [])


def test_a_column_of_unknown_names_shows_both_readings(load):
    text = "time,Spot,people / 18:05,Meadow,5"
    counts, (warning,) = load("head_counts", text)
    assert counts == [(None, 5)]
    assert "of the whole site. If it names the zone, give --columns zone=Spot." in warning
    assert load("head_counts", text, columns="zone=Spot") == ([("Meadow", 5)], [])
    assert load("head_counts", text, columns="zone=") == ([(None, 5)], [])
