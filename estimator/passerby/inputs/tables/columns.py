"""The one rule for a log's columns: a title and the content below it give the meaning together.

--columns outweighs a tool's dialect, and that outweighs the rule. Where two readings are possible,
both are told, with the option that settles it.
"""

import difflib
from dataclasses import dataclass, field
from functools import cached_property

from passerby.errors import InputError
from passerby.inputs.parsing.rows.headers import Header, Titles, plain_name
from passerby.inputs.parsing.rows.looks import holds, look, look_of
from passerby.inputs.parsing.text import shown
from passerby.inputs.tables.words import WORDS

_PROBE = "(probe|agent|sensor|scanner|sniffer|observer|gateway|node|reader|anchor|collector)"
TITLES: Titles = {
    "time": (
        "time",
        "timestamp",
        "datetime",
        "(unix|utc|frame)?time(stamp)?(utc|epoch|m?s)?|ts|epoch",
    ),
    "date": ("(utc|local)?date", "day"),
    "device": ("device(id)?", "mac(address)?|deviceaddress|bdaddr", "address"),
    "probe": (
        "probe",
        f"{_PROBE}(id|name|no|number|mac|address|macaddress)?",
        "(receiver|station|rx|pi)(id|name)",
    ),
    "lat": ("lat|latitude", r"\w*latitude\w*|(gps|geo|pos\w*|loc\w*)?lat(deg)?"),
    "lon": (
        "lon|longitude|lng|long",
        r"\w*longitude\w*|(gps|geo|pos\w*|loc\w*)?(lon|lng|long)(deg)?",
    ),
    "rssi": ("rssi|signal", r"(?!\w*(1m|noise))\w*(rssi|signal|dbm)\w*"),
    "radio": ("radio",),
    "address": ("address", r"(bd|mac)?addr(ess)?(type|class)"),
    "role": ("role",),
}
_LOOKS = {"time": "time", "date": "date", "device": "address", "rssi": "signal"}
# Titles which say that a column is something else, however it looks.
_OTHER = {
    "device": r"\w*(dst|dest|bssid|receiver)\w*|(wlan)?(da|ra)|ap(mac)?|addr[13]|rx\w*",
    "rssi": r"\w*(tx|noise|1m|temp|alt|ref|measured)\w*",
}
_SENDER = r"(src|source|sender|client|sta|tx)\w*|(wlan)?(sa|ta)|addr2"
_POSITION = r"(gps)?(position|coordinates|coords|latlon\w*)|gps|wkt|geometry"


@dataclass
class Meanings:
    header: Header
    dialect: Titles = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)  # One reading was taken, but may be wrong.
    questions: list[str] = field(default_factory=list)  # None can be taken.

    def __post_init__(self) -> None:
        header = self.header
        self.places = header.positions(dict.fromkeys(TITLES, ()) | dict(self.dialect))
        for meaning in TITLES:
            is_off = (
                header.source.options.columns.get(meaning) == "" or self.dialect.get(meaning) == ()
            )
            if meaning not in self.places and not is_off and (found := self._candidates(meaning)):
                self.places[meaning] = found[0]

    @cached_property
    def looks(self) -> list[str]:
        return [look_of(self.header.sample(place)) for place in range(len(self.header.cells))]

    def unused(self, *looks: str) -> list[int]:
        free = (n for n in range(len(self.looks)) if n not in self.places.values())
        return [place for place in free if not looks or self.looks[place] in looks]

    def ask(self) -> None:
        """Telling a file's format must never fail, so questions wait until it is read."""
        for question in self.questions:
            raise InputError(f"{self.header.place(self.header.line)}: {question}")

    def _title(self, place: int) -> str:
        return shown(self.header.cells[place])

    def _variety(self, place: int) -> int:
        return len({cell for cell in self.header.sample(place) if cell.strip("fF:-")})

    def _candidates(self, meaning: str) -> list[int]:
        """The columns that may have this meaning, best first."""
        header, free = self.header, self.unused()
        titled = [place for place in header.named(*TITLES[meaning]) if place in free]
        others = header.named(_OTHER.get(meaning, "(?!)"))
        alike = [n for n in free if self._seems(meaning, n) and (n in titled or n not in others)]
        both = [place for place in titled if place in alike]
        if meaning == "device":
            return self._device(titled, alike, both)
        if meaning != "time":
            return both or titled or alike
        if titled and alike and self.looks[titled[0]] not in ("time", "clock") and not both:
            self._doubt(meaning, titled[0], alike[0])
        if len(alike) > 1 and not titled:
            self._ask(meaning, alike)
        return both or titled or alike or self.unused("clock") or header.named("date")

    def _seems(self, meaning: str, place: int) -> bool:
        if meaning in _LOOKS:
            return self.looks[place] == _LOOKS[meaning]
        options = self.header.source.options
        names = {*map(plain_name, (*options.gates, *options.names))} if meaning == "probe" else ()
        return self.looks[place] == "text" and holds(self.header, place, WORDS.get(meaning, names))

    def _device(self, titled: list[int], alike: list[int], both: list[int]) -> list[int]:
        """Of several columns of addresses, one that never changes is the scanner's own."""
        alike = [n for n in alike if n not in self.header.named(*TITLES["probe"])]
        varied = [place for place in alike if self._variety(place) > 1]
        best = (
            [n for n in (*both, *self.header.named(_SENDER)) if n in (varied or alike)]
            or varied
            or alike
        )
        if titled and best and self._variety(titled[0]) > 2 * self._variety(best[0]) and not both:
            best = titled
        if len(varied) > 1 and best is varied and not self.header.names[0].startswith("column"):
            self._ask("device", varied)
        for rival in dict.fromkeys((*titled[:1], *varied)) if best else ():
            if rival != best[0] and self._variety(rival) > 1:
                self._doubt("device", best[0], rival)
        return best or titled

    def _doubt(self, meaning: str, taken: int, rival: int) -> None:
        could_be_probe = meaning == "device" and self.looks[rival] != "address"
        also = (
            f" If it names the scanner, give {self.header.option('probe', rival)}." * could_be_probe
        )
        self.doubts.append(
            f"the {meaning} is taken from the column {self._title(taken)}. If it is in "
            f"{self._title(rival)} instead, give {self.header.option(meaning, rival)}.{also}"
        )

    def _ask(self, meaning: str, places: list[int]) -> None:
        titles = " or ".join(map(self._title, places))
        options = " or ".join(self.header.option(meaning, place) for place in places)
        self.questions.append(f"the {meaning} may be in {titles}. Say which with {options}.")

    def left_over(self) -> list[str]:
        """Warnings about unused columns that would change the answer if they were meant."""
        header, found = self.header, []
        said = {*self.places, *header.source.options.columns, "date"}
        absent = [meaning for meaning in TITLES if meaning not in said]
        for place in self.unused():
            name, title = header.names[place], self._title(place)
            if name and name in (header.names[used] for used in self.places.values()):
                found.append(f"only the first column named {title} is used.")
            elif near := difflib.get_close_matches(name, absent, n=1, cutoff=0.74):
                found.append(
                    f"the column {title} is not used. If it is the {near[0]}, give "
                    f"{header.option(near[0], place)}."
                )
        degrees, joined = self.unused("degrees"), set(header.named(_POSITION)) & set(self.unused())
        if ("lat" in absent) != ("lon" in absent):
            has, lacks = ("lon", "lat") if "lat" in absent else ("lat", "lon")
            found.append(
                f"there is a {has} column but no {lacks} column, so the rows have no position."
            )
        elif "lat" in absent and (len(degrees) > 1 or joined):
            titles = " and ".join(map(self._title, sorted({*degrees, *joined})))
            found.append(
                f"the rows have no position, although {titles} may hold one. Give the latitude and "
                "the longitude a column each, and name them with --columns lat=TITLE,lon=TITLE."
            )
        if "probe" in absent and not self.dialect:
            few = [
                n
                for n in self.unused("text", "number", "address")
                if 1 < self._variety(n) <= len(header.sample(n)) / 3
            ]
            few.sort(key=lambda place: self.looks[place] == "number")
            options = " or ".join(self.header.option("probe", place) for place in few[:3])
            remedy = f" If a column names several probes, say so with {options}." * bool(few)
            found.append(
                "there is no probe column, so all rows go to one probe, "
                f"{header.source.name!r}.{remedy}"
            )
        return found


def heads_a_log(header: Header) -> bool:
    """Whether a row is the header of rows with times, by its titles or by the row below it."""
    if header.layout.is_records or header.chosen(TITLES):
        return True
    if {"time", "device"} <= header.positions(TITLES).keys():
        return True
    below = next((row for row in header.rows_below if not row[0].startswith("#")), [])
    is_titled = header.layout.delimiter != " " or header.positions(TITLES)
    has_data = not {"time", "clock", "address"}.isdisjoint(map(look, header.cells[:50]))
    is_timed = header.named(*TITLES["time"], "date") or {"time", "clock"} & set(
        map(look, below[:50])
    )
    return bool(is_titled and is_timed) and not has_data and len(header.cells) <= 500
