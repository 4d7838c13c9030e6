"""The one rule for a log's columns: a title and the content below it give the meaning together.

--columns outweighs a tool's dialect, and that outweighs the rule. Where two readings are possible,
both are told, with the option that settles it.
"""

import difflib
from collections.abc import Iterator

from passerby.errors import InputError
from passerby.inputs.parsing.rows.headers import Header, Titles, plain_name
from passerby.inputs.parsing.rows.looks import holds, look, look_of
from passerby.inputs.parsing.text import shown
from passerby.inputs.tables.words import WORDS

_TIME = "(unix|utc|frame)?time(stamp)?(utc|epoch|m?s)?|ts|epoch"
_SCANNER = "(probe|agent|sensor|scanner|sniffer|observer|gateway|node|reader|anchor|collector)"
_OF_A_FIX = r"(gps|geo|pos\w*|loc\w*)?"
TITLES: Titles = {
    "time": ("time", "timestamp", "datetime", _TIME),
    "date": ("(utc|local)?date", "day"),
    "device": ("device(id)?", "mac(address)?|deviceaddress|bdaddr", "address"),
    "probe": (
        "probe",
        rf"{_SCANNER}(id|name|no|mac\w*|addr\w*)?",
        "(receiver|station|pi)(id|name)",
    ),
    "lat": ("lat|latitude", rf"\w*latitude\w*|{_OF_A_FIX}lat(deg)?"),
    "lon": ("lon|longitude|lng|long", rf"\w*longitude\w*|{_OF_A_FIX}(lon|lng|long)(deg)?"),
    "rssi": ("rssi|signal", r"(?!\w*(1m|noise))\w*(rssi|signal|dbm)\w*"),
    "radio": ("radio",),
    "address": ("address", "(bd|mac)?addr(ess)?(type|class)"),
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


class Meanings:
    """`places` has each meaning's column. A dialect that gives a meaning no titles has none."""

    def __init__(self, header: Header, dialect: Titles | None = None) -> None:
        self.header, dialect = header, dialect or {}
        self.looks = [look_of(header.sample(place)) for place in range(len(header.cells))]
        self.places = header.positions({**dict.fromkeys(TITLES, ()), **dialect})
        self.doubts: list[str] = []  # One reading was taken, but may be wrong.
        self._question = ""  # None can be taken.
        for meaning in TITLES:
            is_settled = meaning in self.places or dialect.get(meaning) == ()
            is_off = header.source.options.columns.get(meaning) == ""
            if not (is_settled or is_off) and (found := self._candidates(meaning)):
                self.places[meaning] = found[0]

    def unused(self, *looks: str) -> list[int]:
        free = (n for n in range(len(self.looks)) if n not in self.places.values())
        return [place for place in free if not looks or self.looks[place] in looks]

    def ask(self) -> None:
        """Telling a file's format must never fail, so questions wait until it is read."""
        if self._question:
            raise InputError(f"{self.header.place(self.header.line)}: {self._question}")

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
            return self._device(titled, alike)
        if meaning == "rssi":  # In a log without a header, a name may shift it on some rows.
            alike.sort(key=lambda n: -[*map(look, header.sample(n))].count("signal"))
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

    def _device(self, titled: list[int], alike: list[int]) -> list[int]:
        """Addresses outweigh a title, unless they are so few that they must be the scanners'."""
        header = self.header
        alike = [place for place in alike if place not in header.named(*TITLES["probe"])]
        varied = [place for place in alike if self._variety(place) > 1]
        meant = [n for n in (*titled, *header.named(_SENDER)) if n in (varied or alike)]
        best = sorted(meant, key=self._variety, reverse=True) or varied or alike or titled
        if titled and not meant and self._variety(titled[0]) > 2 * self._variety(best[0]):
            best = titled
        # Without a header, the sender comes before the network's address.
        if len(varied) > 1 and not (meant or titled or header.named("lastcolumn")):
            self._ask("device", varied)
        for rival in sorted({*titled[:1], *varied} - {*best[:1]}):
            if self.looks[rival] and not holds(header, rival, WORDS["address"]):
                self._doubt("device", best[0], rival)
        return best

    def _doubt(self, meaning: str, taken: int, rival: int) -> None:
        doubt = (
            f"the {meaning} is taken from the column {self._title(taken)}. If it is in "
            f"{self._title(rival)} instead, give {self.header.option(meaning, rival)}."
        )
        if meaning == "device" and not self.header.named(*TITLES["probe"]):
            doubt += f" If that names the scanner, give {self.header.option('probe', rival)}."
        self.doubts.append(doubt)

    def _ask(self, meaning: str, places: list[int]) -> None:
        titles = " or ".join(map(self._title, places))
        options = " or ".join(self.header.option(meaning, place) for place in places)
        self._question = f"the {meaning} may be in {titles}. Say which with {options}."

    def left_over(self, *, needs_probe: bool) -> Iterator[str]:
        """Warnings about unused columns that would change the answer if they were meant."""
        header = self.header
        said = {*self.places, *header.source.options.columns, "date"}
        absent = [meaning for meaning in TITLES if meaning not in said]
        for place in self.unused():
            name, title = header.names[place], self._title(place)
            if name and name in (header.names[used] for used in self.places.values()):
                yield f"only the first column named {title} is used."
            elif near := difflib.get_close_matches(name, absent, n=1, cutoff=0.74):
                option = header.option(near[0], place)
                yield f"the column {title} is not used. If it is the {near[0]}, give {option}."
        degrees, joined = self.unused("degrees"), {*header.named(_POSITION)} & {*self.unused()}
        if len(lacking := {"lat", "lon"} & {*absent}) == 1:
            yield f"there is no {min(lacking)} column, so the rows have no position."
        elif lacking and (len(degrees) > 1 or joined):
            titles = " and ".join(map(self._title, sorted({*degrees, *joined})))
            yield (
                f"the rows have no position, although {titles} may hold one. Give the latitude and "
                "the longitude a column each, and name them with --columns lat=TITLE,lon=TITLE."
            )
        if needs_probe and "probe" in absent:
            names = (*self.unused("text", "address"), *self.unused("number"))
            few = [n for n in names if 1 < self._variety(n) <= len(header.sample(n)) / 3]
            options = " or ".join(header.option("probe", place) for place in few[:3])
            remedy = f" If a column names the probes, say so with {options}." if few else ""
            name = header.source.name
            yield f"there is no probe column, so all rows go to one probe, {name!r}.{remedy}"


def may_be_titles(header: Header) -> bool:
    """A quick test that most rows of data fail: they hold numbers, a time or an address."""
    names = list(filter(None, header.names))
    are_words = 2 * sum(name[0].isalpha() for name in names) > len(names) or "time" in names
    is_plain = are_words and len(names) <= 500
    return is_plain and {"time", "clock", "address"}.isdisjoint(map(look, header.cells))


def heads_a_log(header: Header) -> bool:
    """Whether a row is the header of rows with times, by its titles or by the row below it."""
    if header.layout.is_records or header.chosen(TITLES):
        return True
    if not may_be_titles(header):
        return False
    if {"time", "device"} <= header.positions(TITLES).keys():
        return True
    is_titled = bool(header.positions(TITLES))
    if header.named(*TITLES["time"], "date") or (header.layout.delimiter == " " and not is_titled):
        return is_titled
    # A row of units may come between, but a line of the title is narrower than the rows are.
    below = [row for row in header.rows_below[:5] if not row[0].startswith("#")][: 1 + is_titled]
    fitting = (row for row in below if sum(map(bool, row)) <= 1 + sum(map(bool, header.cells)))
    return any({"time", "clock"} & set(map(look, row[:50])) for row in fitting)
