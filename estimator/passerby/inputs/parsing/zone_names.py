"""What a time zone's abbreviation means, by the tz database that programs print them from."""

from collections import defaultdict
from datetime import datetime
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

# Java and people use these for Arabia and Singapore too, which the database gives only numbers.
_FURTHER_OFFSETS_S = {"AST": 3 * 3600, "SST": 8 * 3600}


def offsets_s(abbreviation: str, year: int) -> set[int]:
    """Every offset from UTC that goes by this name: one for CEST, three for CST, none for MESZ."""
    return _meanings(min(max(year, 1970), 2100)).get(abbreviation.upper(), set())


@lru_cache(maxsize=8)
def _meanings(year: int) -> dict[str, set[int]]:
    meanings = defaultdict(set, {name: {offset} for name, offset in _FURTHER_OFFSETS_S.items()})
    for zone in _zones():
        for moment in (datetime(year, month, 15, tzinfo=zone) for month in (1, 7)):
            if (offset := moment.utcoffset()) is not None:
                meanings[str(moment.tzname()).upper()].add(round(offset.total_seconds()))
    return meanings


@cache
def _zones() -> list[ZoneInfo]:
    return list(map(ZoneInfo, available_timezones()))
