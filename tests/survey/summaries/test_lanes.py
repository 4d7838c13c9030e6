import pytest
from hypothesis import given
from hypothesis import strategies as st

from passerby.event import HandCount
from passerby.survey.summaries.lanes import whole_gates


def lane(name, start_min, end_min, people, lanes=1, out=None):
    return HandCount("g", 60 * start_min, 60 * end_min, people, out, lane=name, lanes=lanes)


def added(*counts):
    whole, notes = whole_gates(counts)
    rows = [(round(c.start_s / 60, 2), round(c.end_s / 60, 2), c.people) for c in whole]
    return rows, [(note.about.lane, note.verdict) for note in notes]


def test_lanes_that_start_and_stop_nearly_together_lose_nobody():
    assert added(lane("a", 0, 10, 40), lane("b", 0.25, 10.5, 30)) == ([(0, 10.5, 70)], [])
    assert whole_gates([lane("a", 0, 10, 4), lane("b", 0, 10, 3, out=2)])[0][0].out == 2


def test_long_lanes_are_cut_where_both_have_a_cut_and_leave_no_sliver():
    a = lane("a", 5, 60, 55), lane("a", 60, 90, 30), lane("a", 90, 91, 1)
    b = lane("b", 5, 30, 50), lane("b", 30, 60, 60), lane("b", 60, 90, 60), lane("b", 90, 91, 2)
    assert added(*a, *b) == ([(5, 60, 165), (60, 91, 93)], [])


def test_time_in_which_a_lane_was_not_counted_is_left_out():
    rows, notes = added(lane("a", 0, 30, 300), lane("a", 30, 60, 900), lane("b", 0, 20, 100))
    assert rows == [(0, 20, 300)]
    assert notes == [("a", "unused for 10 minutes"), ("a", "unused")]


def test_a_change_of_shift_is_no_second_lane():
    assert added(lane("a", 0, 33, 300), lane("b", 30, 63, 310)) == ([(0, 63, 610)], [])
    both = lane("a", 0, 60, 600), lane("b", 0, 32, 300), lane("c", 30, 60, 300)
    assert added(*both) == ([(0, 60, 1200)], [])


def test_equal_lanes_on_different_clocks_are_added_over_their_true_length():
    rows, notes = added(lane("a", 0, 10, 40), lane("b", 5, 15, 30))
    assert (rows, notes) == ([(2.5, 12.5, 70)], [("a", "moved"), ("b", "moved")])
    outvoted = lane("a", 0, 10, 40), lane("b", 5, 15, 30), lane("c", 0, 10, 20)
    assert added(*outvoted)[0] == [(0, 10, 90)]


@pytest.mark.parametrize("others", [(), (lane("b", 60, 70, 30, lanes=2),)])
def test_one_of_two_stated_lanes_never_passes_for_the_gate(others):
    rows, notes = added(lane("a", 0, 10, 40, lanes=2), *others)
    assert (rows, notes[0]) == ([], ("a", "unused"))


def test_a_short_count_is_unused_unless_it_is_one_of_a_series():
    assert added(lane(None, 0, 0.25, 30)) == ([], [(None, "unused")])
    minutes = [lane(None, n, n + 1, 9) for n in range(3)]
    assert whole_gates(minutes) == (minutes, [])


@given(st.lists(st.tuples(st.integers(0, 200), st.integers(1, 60), st.integers(1, 3)), max_size=6))
def test_what_is_used_never_overlaps_and_whatever_is_left_out_is_said(periods):
    counts = [lane(str(n), a, a + b, 100 * b, lanes) for n, (a, b, lanes) in enumerate(periods)]
    whole, notes = whole_gates(counts)
    assert not any(a.clashes_with(b) for a in whole for b in whole if a is not b)
    lost = sum(count.people for count in counts) - sum(count.people for count in whole)
    assert lost >= -len(whole)
    assert (lost > len(whole)) == any(note.verdict.startswith("unused") for note in notes)
    assert whole_gates(whole) == (whole, [])
