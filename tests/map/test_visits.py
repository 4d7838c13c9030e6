import numpy as np

from passerby.map.visits import steadied


def test_each_agent_s_stops_are_put_at_their_mean_fix():
    one = [[0, 0], [4, 2], [2, -2], [80, 0], [160, 0], [164, 0]]
    other = [[164, 4], [166, 4], [168, 4], [90, 9], [3, 3], [5, 5]]
    points_m = np.stack([one, other], axis=1).reshape(-1, 2).astype(float)
    steady_m = steadied(points_m, np.tile([0, 1], 6), 10)
    assert steady_m[::2].tolist() == [[2, 0]] * 3 + [[80, 0]] + [[162, 0]] * 2
    assert steady_m[1::2].tolist() == [[166, 4]] * 3 + [[90, 9]] + [[4, 4]] * 2


def test_a_walk_in_short_steps_is_no_stop():
    points_m = np.column_stack([np.arange(0.0, 100, 5), np.zeros(20)])
    assert np.array_equal(steadied(points_m, np.zeros(20, int), 10), points_m)


def test_a_lone_scan_stays_where_it_is():
    assert steadied(np.array([[3.0, 4.0]]), np.array([0]), 10).tolist() == [[3, 4]]
