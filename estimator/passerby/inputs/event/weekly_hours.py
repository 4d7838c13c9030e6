"""Opening hours that come again each week, between two dates."""

import re
from datetime import date, datetime, timedelta
from typing import Any

from msgspec import Struct

from passerby import limits
from passerby.inputs.event.timetable import Period, Timetable
from passerby.inputs.event.toml_keys import TomlTable, as_list, key_named
from passerby.inputs.parsing.text import shown
from passerby.inputs.parsing.times import GIVE_A_ZONE, zone_named

_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class _WeekKeys(Struct):
    opens: Any = "00:00"
    closes: Any = "24:00"
    weekdays: Any = "mon-sun"


def is_weekly(values: object) -> bool:
    """Alone, `from` and `to` are other words for `opens` and `closes`."""
    keys = {str(key).casefold() for key in values} if isinstance(values, dict) else set()
    has_times = any(key_named(key, ["opens"]) for key in keys - {"from"})
    return any(key_named(key, ["weekdays"]) for key in keys) or ("from" in keys and has_times)


def weekly_periods(
    section: TomlTable, values: dict[str, Any], timetable: Timetable
) -> list[Period]:
    values = {key.casefold(): value for key, value in values.items()}
    first, last = (_date(section, key, values.pop(key, None), timetable) for key in ("from", "to"))
    keys = section.read(values, _WeekKeys)
    if last < first:
        raise section.error("to", "is before `from`.")
    limits.WEEKLY_DAYS.check((last - first).days, section.subject())
    weekdays = _weekdays(section, keys.weekdays)
    days = (first + timedelta(days) for days in range((last - first).days + 1))
    periods = [
        timetable.period(keys.opens, keys.closes, day, section.subject())
        for day in days
        if day.weekday() in weekdays
    ]
    if not periods:
        raise section.error("weekdays", f"names no day from {first} to {last}.")
    return periods


def _date(section: TomlTable, key: str, value: object, timetable: Timetable) -> date:
    if value is None:
        raise section.error(key, "is missing. Weekly hours need the dates `from` and `to`.")
    if not (zone := timetable.options.time_zone):
        raise section.error(None, f"has times of day with no time zone. {GIVE_A_ZONE}")
    if ":" in str(value)[:5]:
        raise section.error(key, "must be a date. The times of day are `opens` and `closes`.")
    noon_s = timetable.moment("12:00", value, section.subject(key))
    return datetime.fromtimestamp(noon_s, zone_named(zone)).date()


def _weekdays(section: TomlTable, value: object) -> set[int]:
    """Names, or ranges of them such as "fri-mon"."""

    def number(name: str) -> int:
        found = [n for n, day in enumerate(_NAMES) if day.startswith(name.strip(" ."))]
        if len(found) != 1:
            raise section.error(
                "weekdays", f'has {shown(name)}. Write days like ["sat", "sun"] or "mon-fri".'
            )
        return found[0]

    days = set[int]()
    for part in ",".join(map(str, as_list(value))).casefold().split(","):
        ends = list(map(number, re.split("[-–]| to ", part, maxsplit=1)))
        days |= {(ends[0] + later) % 7 for later in range((ends[-1] - ends[0]) % 7 + 1)}
    return days
