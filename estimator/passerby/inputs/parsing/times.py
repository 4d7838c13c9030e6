"""Times as people and programs write them, as Unix seconds. Nothing ambiguous is guessed."""

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.errors import InputError
from passerby.inputs.files.options import DateOrder, ReadOptions
from passerby.inputs.parsing.date_forms import DAY_S, EPOCH, Written, read_written
from passerby.inputs.parsing.numbers import CellError, read_numbers
from passerby.inputs.parsing.text import shown

NOT_A_TIME = "is not a date and time, such as 2026-07-21T18:00:00Z or Unix seconds"
GIVE_A_ZONE = "Give its zone with --time-zone, such as Europe/Zurich, or in the event file."
_EARLIEST_S, _LATEST_S = -6e10, 2.5e11  # Within the years 1 to 9999.
_SERIAL_EPOCH = 25_569  # 1 January 1970 as a spreadsheet counts days.
_SERIAL_DAYS = (36_526, 73_051)  # The years 2000 to 2099.
_ZONE_STEP_S = 900  # Every zone changes its offset on a quarter of an hour.


@dataclass(frozen=True, eq=False)
class ParsedTimes:
    seconds: Floats  # NaN where the text is no time.
    no_zone: int | None = None  # The first text without a zone, if none has one. Read as UTC.
    zone: str | None = None  # The zone that was given, if any text needed it.


def read_times(
    texts: Sequence[str], time_zone: str | None, order: DateOrder | None, named: str | None = None
) -> ParsedTimes:
    """The times of one column, in which each value helps to settle how to read the others.

    `named` is a zone's abbreviation that the file gives for the whole column.
    """
    seconds, local = _from_numbers(texts)
    written: dict[int, Written] = {}
    for index in np.flatnonzero(np.isnan(seconds)).tolist():
        try:
            moment = datetime.fromisoformat(texts[index])
        except ValueError:
            if form := read_written(texts[index]):
                written[index] = form
            continue
        local[index] = is_local = moment.tzinfo is None
        seconds[index] = (moment - EPOCH).total_seconds() if is_local else moment.timestamp()
    order = _order_shown(written.values()) or order
    rows_in: dict[str, list[int]] = {}
    for index, form in written.items():
        if order is None and (pair := form.pair()) and pair[0] != pair[1]:
            remedy = "Say which with --date-order dmy or --date-order mdy."
            raise CellError(index, f"may have the day or the month first. {remedy}")
        seconds[index], local[index] = form.seconds(order), form.offset_s is None
        rows_in.setdefault(form.zone, []).append(index)
    seconds[(seconds < _EARLIEST_S) | (seconds > _LATEST_S)] = np.nan
    # A clock that was never set is as wrong in one zone as in another.
    is_set = seconds > 365 * DAY_S
    local &= is_set
    rows_in.setdefault(named or "", []).extend(range(len(texts)) if named else ())
    for name, rows in rows_in.items():
        if name and len(chosen := np.array(rows)[local[rows]]):
            _apply_zone_name(name, chosen, seconds, local, time_zone)
    if not local.any():
        return ParsedTimes(seconds)
    if time_zone:
        return ParsedTimes(_in_zone(seconds, local, zone_named(time_zone)), zone=time_zone)
    if (is_set & ~local).any():
        raise CellError(int(local.argmax()), f"has no time zone, unlike other times. {GIVE_A_ZONE}")
    return ParsedTimes(seconds, no_zone=int(local.argmax()))


def read_time(text: str, options: ReadOptions, subject: str) -> float:
    """One time that a user typed. Without an offset, it needs a zone from the options."""
    try:
        times = read_times([text.strip()], options.time_zone, options.date_order)
    except CellError as error:
        raise InputError(f"{subject}: {shown(text)} {error}") from error
    if np.isnan(times.seconds[0]):
        raise InputError(f"{subject}: {shown(text)} {NOT_A_TIME}.")
    if times.no_zone is not None:
        raise InputError(f"{subject}: {shown(text)} has no time zone. {GIVE_A_ZONE}")
    return float(times.seconds[0])


def order_of_dates(texts: Sequence[str]) -> DateOrder | None:
    """Whether the day or the month comes first, if some date shows it and none disagrees."""
    return _order_shown(filter(None, map(read_written, texts)))


def zone_named(name: str) -> ZoneInfo:
    """An IANA zone in any case, or an offset of whole hours such as +02:00."""
    key = name.strip().replace(" ", "_")
    if offset := re.fullmatch(r"(?:utc|gmt)?([-+]\d\d?)(?::?00)?", key, re.IGNORECASE):
        key = f"Etc/GMT{-int(offset[1]):+d}"  # These zones' signs are reversed, after POSIX.
    try:
        return ZoneInfo(key)
    except (KeyError, ValueError, OSError):
        known = {zone.lower(): zone for zone in sorted(available_timezones())}
    if key.lower() in known:
        return ZoneInfo(known[key.lower()])
    cities = [zone for zone in known if zone.endswith(f"/{key.lower()}")]
    nearest = cities or difflib.get_close_matches(key.lower(), known, n=1, cutoff=0.75)
    hint = f"Did you mean {known[nearest[0]]}?" if nearest else "Use a name like Europe/Zurich."
    raise InputError(f"The time zone {shown(name)} is unknown. {hint}")


def _apply_zone_name(
    name: str, rows: Ints, seconds: Floats, local: Bools, time_zone: str | None
) -> None:
    """An abbreviation with one meaning settles its times. With several, the user's zone chooses."""
    moment = EPOCH + timedelta(seconds=seconds[rows[0]])
    meanings = _offsets_s(name.upper(), min(moment.year, 2100))
    told = shown(name.upper() if len(name) < 6 else name)
    if len(meanings) != 1 and not time_zone:
        problem = "which names several zones" if meanings else "a name that Passerby does not know"
        raise CellError(int(rows[0]), f"is in {told}, {problem}. {GIVE_A_ZONE}")
    if len(meanings) > 1 and time_zone:
        folds = (zone_named(time_zone).utcoffset(moment.replace(fold=fold)) for fold in (0, 1))
        meanings = meanings & {round(fold.total_seconds()) for fold in folds if fold is not None}
        if len(meanings) != 1:
            problem = f"which {time_zone} did not use on that day"
            raise CellError(int(rows[0]), f"is in {told}, {problem}. {GIVE_A_ZONE}")
    if meanings:
        seconds[rows] -= min(meanings)
        local[rows] = False


@lru_cache(maxsize=8)
def _offsets_s(abbreviation: str, year: int) -> set[int]:
    """Every offset from UTC that goes by this name: one for CEST, three for CST, none for MESZ."""
    zones = map(ZoneInfo, available_timezones())
    moments = (datetime(year, month, 15, tzinfo=zone) for zone in zones for month in (1, 7))
    offsets = {m.utcoffset() or timedelta() for m in moments if m.tzname() == abbreviation}
    # Java and people use these for Arabia and Singapore too, which the database only numbers.
    further_s = {"AST": {3 * 3600}, "SST": {8 * 3600}}.get(abbreviation, set())
    return {round(offset.total_seconds()) for offset in offsets} | further_s


def _order_shown(forms: Iterable[Written]) -> DateOrder | None:
    pairs = set(filter(None, map(Written.pair, forms)))
    day_first = any(first > 12 >= second for first, second in pairs)
    month_first = any(second > 12 >= first for first, second in pairs)
    return None if day_first == month_first else "mdy" if month_first else "dmy"


def _from_numbers(texts: Sequence[str]) -> tuple[Floats, Bools]:
    """Spreadsheet days, or Unix time in seconds or in thousandths, millionths or billionths."""
    # Trying each of a million dates as a number would take longer than reading them.
    values = read_numbers(["nan" if ":" in text else text for text in texts])
    serial = spreadsheet_days(values)
    units = np.searchsorted([1e11, 1e14, 1e17], np.abs(values))
    seconds = values / 1000.0**units
    _check_precision(texts, seconds, units)
    if serial.any():
        exact = np.round((values[serial] - _SERIAL_EPOCH) * DAY_S, 3)
        # Whole seconds come back a little off from a day's fraction of limited length.
        is_whole = np.abs(exact - np.round(exact)).max() < 0.05
        seconds[serial] = np.round(exact) if is_whole else exact
    return seconds, serial


def spreadsheet_days(values: Floats) -> Bools:
    """Seconds from a day's start can be as large, but are whole or span more than a year does."""
    serial = (values >= _SERIAL_DAYS[0]) & (values < _SERIAL_DAYS[1])
    days = values[serial]
    if not (days % 1).any():
        return np.zeros(len(values), bool)
    early, late = np.quantile(values[(values > 1000) & (values < 1e8)], [0.05, 0.95])
    is_brief: bool = late - early < 366
    return serial & is_brief


def _check_precision(texts: Sequence[str], seconds: Floats, units: Ints) -> None:
    """A spreadsheet saves a long number as it shows it, 1.78465E+12, which loses the time."""
    suspects = np.flatnonzero((seconds > 1e8) & (seconds % 100 == 0))
    if len(suspects) <= np.isfinite(seconds).sum() / 2:
        return
    for index in suspects.tolist():
        text = texts[index].upper().replace(",", ".")
        if not re.fullmatch(r"\d\.\d+E\+?\d\d?", text):
            return
        if int(Decimal(text).as_tuple().exponent) < 3 + 3 * units[index]:
            return
    raise CellError(
        int(suspects[0]),
        "has lost its last digits. In the spreadsheet, format the column as a whole number and "
        "save it again.",
    )


class ClockChangeError(CellError):
    """`indices` are all the local times that come twice, or do not exist."""

    def __init__(self, indices: Ints, problem: str) -> None:
        super().__init__(int(indices[0]), problem)
        self.indices = indices


def _in_zone(seconds: Floats, local: Bools, zone: ZoneInfo) -> Floats:
    steps, step_of = np.unique(seconds[local] // _ZONE_STEP_S, return_inverse=True)
    ahead_s, jump_s = np.empty(len(steps)), np.empty(len(steps))
    for index, step in enumerate(steps):
        moment = EPOCH + timedelta(seconds=step * _ZONE_STEP_S)
        before, after = (zone.utcoffset(moment.replace(fold=fold)) for fold in (0, 1))
        assert before is not None and after is not None
        ahead_s[index], jump_s[index] = before.total_seconds(), (after - before).total_seconds()
    if len(unsure := np.flatnonzero(jump_s[step_of])):
        problem = "comes twice" if jump_s[step_of[unsure[0]]] < 0 else "does not exist"
        raise ClockChangeError(
            np.flatnonzero(local)[unsure],
            f"{problem} in {zone.key}, where the clocks change that night. Write the times "
            "with their offsets, or give a fixed offset, such as --time-zone +02:00.",
        )
    seconds[local] -= ahead_s[step_of]
    return seconds
