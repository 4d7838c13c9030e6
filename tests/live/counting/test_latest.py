from datetime import UTC, datetime, timedelta

import pytest

from passerby.live.counting.latest import carried_forward
from passerby.live.counting.results import Moment

NOON = datetime(2026, 7, 21, 12, tzinfo=UTC)


def moments(values):
    bands = ((None,) * 3 if v is None else (v, 0.9 * v, 1.1 * v) for v in values)
    return [Moment(NOON + timedelta(minutes=n), *band) for n, band in enumerate(bands)]


def test_a_steady_crowd_is_left_as_it_is():
    steady = moments([1000.0] * 60)
    assert carried_forward(steady) == steady


def test_an_end_that_lags_follows_the_trend_in_a_band_that_holds_both():
    lagging = moments([*range(1000, 1460, 10), *[1450] * 15])
    carried = carried_forward(lagging)
    assert carried[:46] == lagging[:46]
    assert carried[-1].estimate == pytest.approx(1600)
    assert carried[-1].low < 1450 < 1.1 * 1600 < carried[-1].high


def test_a_crowd_that_leaves_stops_at_nobody():
    last = carried_forward(moments([*range(900, 0, -20), *[20] * 15]))[-1]
    assert last.low == last.estimate == 0 < last.high


@pytest.mark.parametrize("values", [[5.0] * 30, [5.0] * 20 + [None] * 20 + [5.0] * 10])
def test_there_is_no_trend_without_half_an_hour(values):
    assert carried_forward(moments(values)) is None
