from contextlib import closing

import pytest

from passerby.event import HandCount, HeadCount
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.live.clicks import Clicks
from passerby.live.hub_state import HubState

T = 1_784_656_800


def sent(phone="a", revision=1, periods=(), heads=()):
    rows = {"periods": list(map(list, periods)), "heads": list(map(list, heads))}
    return {"phone": phone * 16, "revision": revision, **rows}


def test_lanes_are_added_and_the_event_file_takes_the_result(hub):
    north = 'Nord, "é"'
    hub.take_clicks(
        sent("a", periods=[(north, T, T + 600, 40, 2), (north, T + 900, T + 990, 5, 0)])
    )
    hub.take_clicks(sent("b", periods=[(north, T + 10, T + 620, 30, 1), ("", T, T + 60, 9, 0)]))
    hub.take_clicks(sent("c", heads=[("", T + 5, 240)]))
    event = read_event(hub.event_file, ReadOptions())
    assert event.head_counts == hub.clicks.head_counts == (HeadCount(T + 5, 240),)
    assert event.hand_counts == hub.clicks.hand_counts
    assert event.hand_counts == (
        HandCount(None, T, T + 60, 9),
        HandCount(north, T, T + 620, 70, 3),
        HandCount(north, T + 900, T + 990, 5),
    )


def test_repeats_late_arrivals_undo_and_a_restart(tmp_path):
    with closing(HubState(tmp_path)) as state:
        clicks = Clicks(state, tmp_path)
        for revision, people in ((1, 5), (3, 4), (3, 4), (2, 6)):
            periods = [("g", T, T + 60, people, 0)]
            clicks.receive(sent(revision=revision, periods=periods), with_event_file=True)
    with closing(HubState(tmp_path)) as state:
        assert [count.people for count in Clicks(state, tmp_path).hand_counts] == [4]
    assert read_event(tmp_path / "event.toml", ReadOptions()).head_counts == ()


def test_the_organisers_event_file_is_left_alone_and_a_name_is_no_formula(hub):
    (hub.folder / "event.toml").write_text('name = "Ours"')
    hub.take_clicks(sent(periods=[("=1+1", T, T + 60, 9, 0)]))
    assert (hub.folder / "event.toml").read_text() == 'name = "Ours"'
    assert "\n'=1+1," in (hub.folder / "clicker-hand-counts.csv").read_text()


@pytest.mark.parametrize(
    "bad",
    [
        [],
        sent(phone="/"),
        sent(revision=1.5),
        sent(periods=[("g", T, T, 1, 0)]),
        sent(periods=[("g", T, T + 1, -1, 0)]),
        sent(periods=[("g\n", T, T + 1, 1, 0)]),
        sent(periods=[("g", 0, 60, 1, 0)]),
        sent(heads=[("\ud800", T, 1)]),
        sent(heads=[("z", T, "many")]),
        sent(heads=[("z", T, 1)] * 2001),
    ],
)
def test_what_no_clicker_sends_is_refused_whole(hub, bad):
    with pytest.raises(ValueError, match=r"must|is not a place"):
        hub.take_clicks(bad)
    assert hub.status()["clicker"] == {"in": 0, "out": 0, "head_counts": 0}
