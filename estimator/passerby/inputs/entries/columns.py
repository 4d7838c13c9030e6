"""Finds the columns of a table with a row for each scan, or for each lane and interval."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from passerby.inputs.parsing.numbers import read_numbers
from passerby.inputs.parsing.rows.headers import SPACES, Header, Titles, plain_name
from passerby.inputs.parsing.rows.looks import look_of
from passerby.inputs.parsing.times import spreadsheet_days

_SCANNED = "(check(ed)?in|scan(ned)?|entry|entered|admitted|admission|arrival|redeemed|validated)"
_WHEN = "(at|on|time|datetime|timestamp)"
_TIMES: Titles = {
    "end": ("end|ends|to|until|stop|(end|to)time|(interval|period)end",),
    "start": ("start|starts|from|begin|(start|from)time|(interval|period)(start)?|hour|slot",),
    "time": (
        f"{_SCANNED}{_WHEN}?(utc)?",
        "time|timestamp|datetime|when|(uhr)?zeit",
        f"{_SCANNED}date",
        "date",
    ),
    "left": (f"(check(ed)?out|exit){_WHEN}?",),
}
_OTHERS: Titles = {
    "date": (f"{_SCANNED}date", "date|day|datum"),
    "ticket": (
        "secret|barcode|qr(code)?(url)?",
        "ticket(id|code|number|no|barcode|ref(erence)?)?|(badge|wristband|card|pass)(id|no|number)?",
        "(attendee|guest|visitor|api)(id|no|number)?|code|rfid|uid",
    ),
    "direction": ("scantype|direction|inout|(check|movement)type",),
    "result": ("result|outcome|(scan|checkin)(result|status)|status|valid|success(ful)?",),
    "automatic": ("automaticallycheckedin",),
    "list": ("checkinlist",),
    "gate": ("gate|entrance|probe|door|station",),
    "out": ("out|exits|outs|peopleout",),
    "again": ("again|reentries",),
}
WAYS_IN = "entry|in|enter|checkin|reentry|eingang|einlass|entrée|entrada|ingresso|ingang"
WAYS_OUT = "exit|out|leave|checkout|ausgang|auslass|sortie|salida|uscita|uitgang"
IN_DAYS = re.compile(r"[4-6]\d{4}([.,]\d+)?")  # A time as a spreadsheet counts it.
_MACHINES = r"(turnstile|scanner|reader|terminal)(id|name|no|number)?|scp"
_LANES = rf"{_MACHINES}|(lane|device|counter)(id|name|no|number)?|ca|unit"
_RUNNING = "(cumulative|running)(entries|in|count|total)?"
_ENTRIES = f"entries|in|ins|admissions|admitted|scans|checkins|tickets|peoplein|{_RUNNING}"
_PEOPLE = "people|count|visitors|persons|value|quantity|qty|change|delta|increment"
_ONE_LANE = r"(lane|turnstile|gate|door|entrance|scanner)(\d+|[a-z])"
_CODES = r"secret|barcode|(ticket|order|qr|checkedin)\w*"
_SUM = "(grand)?totals?|sum"
_NOT_AN_ID = r"(?!(id|no|row|index)$).+"
# pretix translates its titles, but keeps their order.
_PRETIX = {"date": 0, "time": 1, "list": 2, "direction": 3, "order": 4, "position": 5, "ticket": 6}
_PRETIX_BY_WIDTH = {
    12: {"lane 0": 9, "automatic": 11},
    18: {"lane 0": 9, "automatic": 12, "gate": 13, "result": 14},
}


@dataclass(frozen=True)
class EntryColumns:
    places: dict[str, int]
    counts: tuple[str, ...]  # `people`, or a column for each lane. Empty where a row is a scan.
    is_plain: bool  # Whether only a table of entries has such titles.
    numbers: tuple[int, ...] = ()  # The unused columns that may hold counts.
    are_totals: bool = False  # Whether its titles show that the counts are running totals.


def entry_columns(header: Header, gates: Collection[str]) -> EntryColumns | None:
    if len(header.cells) > 500 or (header.layout.delimiter == SPACES and not header.rows_below):
        return None
    looks = [_look_of(header.sample(place)) for place in range(len(header.cells))]
    if {"time", "clock", "number"} & {look_of([cell]) for cell in header.cells[:2] if cell}:
        return None
    if looks[:2] == ["date", "clock"] and len(looks) in _PRETIX_BY_WIDTH and _is_pretix(header):
        return EntryColumns(_PRETIX | _PRETIX_BY_WIDTH[len(looks)], (), is_plain=True)
    places = header.chosen({**_TIMES, **_OTHERS, "people": (), "lane": ()})
    off = {name for name, title in header.source.options.columns.items() if not title}

    def free(*patterns: str, like: Collection[str] = ()) -> list[int]:
        found = [n for n in header.named(*patterns) if n not in places.values()]
        return [n for n in found if not like or looks[n] in like]

    def take(name: str, found: list[int]) -> None:
        if found and name not in places and name not in off:
            places[name] = found[0]

    for name, patterns in _TIMES.items():
        if name != "time" or not places.keys() & {"start", "end"}:
            take(name, free(*patterns, like=("time", "clock")) or free(*patterns, like=("",)))
    if not places.keys() & {"time", "start", "end"}:
        return None
    is_all = header.source.options.columns.get("people") == "all"
    take("people", free(_ENTRIES, _PEOPLE, like=("number", "")) * (not is_all))
    take("result", free("checkedin|scanned|attended", like=("text",)))
    for name, patterns in _OTHERS.items():
        take(name, free(*patterns))
    take("direction", [n for n in free("type|action|event") if _says_in_or_out(header, n)])
    if "ticket" not in places and (order := free("order(code|id|no|number)?")):
        take("position", free("position(id)?"))
        take("order", order * ("position" in places))
    named = {*map(plain_name, gates)} - {""}
    lanes = [n for n in free(".+", like=("number",)) if header.names[n] in named]
    lanes += [n for n in free(_ONE_LANE, like=("number",)) if n not in lanes]
    if is_all:
        lanes = [n for n in free(_NOT_AN_ID, like=("number",)) if n not in header.named(_SUM)]
    counts = {} if "people" in places else {f"people in {header.cells[n]}": n for n in lanes}
    places |= counts
    if not counts:
        take("people", free(_SUM, like=("number",)) * ("ticket" not in places))
    places |= {f"lane {k}": n for k, n in enumerate(free(_LANES) * ("lane" not in off))}
    is_plain = _is_plain(
        header, places, named, has_numbers=bool(free(_NOT_AN_ID, like=("number", "")))
    )
    numbers = tuple(free(_NOT_AN_ID, like=("number",)))
    are_totals = bool(header.named(_RUNNING, "scp"))
    return EntryColumns(
        places, (*counts, *["people"] * ("people" in places)), is_plain, numbers, are_totals
    )


def _look_of(cells: Sequence[str]) -> str:
    """Whole numbers as large as a spreadsheet's days may be running totals."""
    are_days = spreadsheet_days(read_numbers(list(filter(IN_DAYS.fullmatch, cells))))
    return "time" if 2 * are_days.sum() > len(cells) else look_of(cells)


def _is_plain(
    header: Header, places: dict[str, int], gates: set[str], *, has_numbers: bool
) -> bool:
    """Tables of hand counts and of heads have many of the same titles."""
    at_gates = header.sample(places["gate"]) if "gate" in places else []
    names = {*header.names, *map(plain_name, at_gates)} - gates
    if any(re.fullmatch(rf"{_MACHINES}|(lane|turnstile|scanner)\d+", name) for name in names):
        return True
    if "start" in places and "end" in places:
        return bool(header.named("lane") and header.named(_ENTRIES)) and "gate" not in places
    if header.named(_ENTRIES, "change|delta|increment|lane|gate|entrance", _CODES, _ONE_LANE):
        return True
    if header.named("people|persons|count|total|heads|headcount|present|occupancy"):
        return False
    return "ticket" in places or not has_numbers  # A column of numbers may be of heads.


def _is_pretix(header: Header) -> bool:
    return "check" in header.names[2] or (
        look_of(header.sample(5)) == "number" and min(map(len, header.sample(6)), default=0) > 15
    )


def _says_in_or_out(header: Header, place: int) -> bool:
    cells = set(map(plain_name, header.sample(place)))
    return bool(cells) and cells <= {*WAYS_IN.split("|"), *WAYS_OUT.split("|")}
