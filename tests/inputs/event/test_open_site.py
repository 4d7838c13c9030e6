"""The keys for open sites and for venues that open each week."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from passerby.errors import InputError
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from tests.inputs.reading import save

WEEKLY = """
[hours]
weekdays = ["sat", "Sunday"]
from = 2026-10-17
to = 2026-10-25
opens = "09:00"
closes = "13:30"
"""


def event_of(tmp_path, text):
    path = save(tmp_path / "event.toml", f'time_zone = "Europe/Zurich"\n{text}')
    return read_event(path, ReadOptions())


def local(event):
    zone = ZoneInfo("Europe/Zurich")
    return ["-".join(f"{datetime.fromtimestamp(s, zone):%d %H:%M}" for s in p) for p in event.hours]


def test_weekly_hours_keep_to_the_local_clock(tmp_path):
    days = [f"{day} 09:00-{day} 13:30" for day in (17, 18, 24, 25)]
    assert local(event_of(tmp_path, WEEKLY)) == days
    ranged = event_of(tmp_path, WEEKLY.replace('["sat", "Sunday"]', '"sun-mon"'))
    assert [day[:2] for day in local(ranged)] == ["18", "19", "25"]
    assert len(event_of(tmp_path, WEEKLY.replace("weekdays", "# weekdays")).hours) == 9


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ('"sat"', '"s"', "Write days like"),
        ("to = 2026-10-25", "", "`to` in .hours. is missing"),
        ("to = 2026-10-25", "to = 2026-10-01", "is before `from`"),
        ("from = 2026-10-17", 'from = "09:00"', "must be a date"),
        ("2026-10-17\nto = 2026-10-25", "2026-10-19\nto = 2026-10-20", "names no day"),
    ],
)
def test_a_slip_in_weekly_hours_is_named(tmp_path, right, wrong, cause):
    with pytest.raises(InputError, match=cause):
        event_of(tmp_path, WEEKLY.replace(right, wrong))


@pytest.mark.parametrize(
    "text",
    [
        "minutes\n45\n12,5\n",
        "Asked on Saturday\n\nwho;Stay (min);minutes\na;;45 min\nb;;\nc;;12,5\nTotal;;57,5\n",
    ],
)
def test_stays_come_from_a_table_or_a_list(tmp_path, text):
    save(tmp_path / "asked.csv", text)
    assert event_of(tmp_path, 'stays = ["asked.csv", 30]').stays_min == (12.5, 30, 45)


@pytest.mark.parametrize(
    ("text", "cause"), [("hours\n1\n", "title `minutes`"), ("minutes\n5\n1:30\n", "line 3")]
)
def test_stays_that_are_not_minutes_are_refused(tmp_path, text, cause):
    save(tmp_path / "asked.csv", text)
    with pytest.raises(InputError, match=cause):
        event_of(tmp_path, 'stays = "asked.csv"')


def test_the_site_and_each_zone_or_room_may_have_a_capacity(tmp_path):
    event = event_of(
        tmp_path,
        """capacity = 400
        shortest_visit_min = 5
        rooms = {Hall = {probes = ["Pi-1"], capacity = 90}}
        capacities = {door = 30}
        [[zones]]
        name = "Stage"
        outline = [[6.2, 46.4], [6.201, 46.4], [6.2, 46.401]]
        capacity = 250
        """,
    )
    assert (event.capacity, event.shortest_visit_min, event.rooms) == (400, 5, {"Hall": ("Pi-1",)})
    assert event.capacities == {"Hall": 90, "door": 30, "Stage": 250}
