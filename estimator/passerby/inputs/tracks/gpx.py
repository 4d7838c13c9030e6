"""GPX 1.0 and 1.1 tracks. The schema gives every time in UTC."""

import codecs
import re
from array import array
from pathlib import Path
from xml.parsers import expat

import numpy as np

from passerby import limits
from passerby.errors import InputError
from passerby.inputs.contents.recording import Track
from passerby.inputs.contents.track_from_fixes import as_track
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.numbers import read_number
from passerby.inputs.parsing.text import encoding_of, head_text
from passerby.inputs.parsing.times import read_times

_ROOT = re.compile(r"<(\w+:)?gpx[\s>]|<!DOCTYPE\s+gpx")
_BLOCK_BYTES = 2**20
_NESTING = limits.Limit(100, "nested XML elements")
_LONGEST_VALUE = 100


def recognises(source: Source) -> bool:
    text = head_text(source).lstrip()
    return text.startswith("<") and bool(_ROOT.search(text))


def read(source: Source) -> Track:
    points = _Points(source.path)
    warnings = []
    try:
        _parse(source, points)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        warnings.append(f"{source.path} is damaged from line {error.lineno} on ({cause}).")
    lat, lon = np.array(points.places).reshape(-1, 2).T
    time_s = read_times(points.times, "UTC", "dmy").seconds
    return as_track(source.path, time_s, lat, lon, warnings)


def _parse(source: Source, points: "_Points") -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = points.start, points.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = points.text, points.refuse_entity
    parser.buffer_text = True
    # Only numbers and times are used, so a name in the wrong encoding need not stop the reading.
    decoder = codecs.getincrementaldecoder(encoding_of(source))(errors="replace")
    fed = 0
    with source.open() as file:
        while block := file.read(_BLOCK_BYTES):
            text = decoder.decode(block)
            text = text if fed else text.lstrip("\ufeff \t\r\n")
            parser.Parse(text, False)
            fed += len(text)
            # The parser holds an unfinished tag whole, however long it is.
            limits.LINE_LENGTH.check((fed - parser.CurrentByteIndex) / 4, source.path)
    parser.Parse("", True)


class _Points:
    """Collects each `trkpt` as the parser passes it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._open: list[str] = []
        self._values: dict[str, str] = {}
        self.places = array("d")
        self.times: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._open.append(name.rpartition(":")[2])
        _NESTING.check(len(self._open), self._path)
        if self._open[-1] == "trkpt":
            self._values = {key: attributes.get(key, "") for key in ("lat", "lon")}

    def text(self, text: str) -> None:
        if self._open[-2:] in (["trkpt", "time"], ["trkpt", "fix"]):
            name = self._open[-1]
            self._values[name] = (self._values.get(name, "") + text).lstrip()[:_LONGEST_VALUE]

    def end(self, _name: str) -> None:
        if self._open.pop() == "trkpt":
            has_fix = self._values.get("fix", "").strip() != "none"
            place = (
                read_number(self._values[key]) if has_fix else np.nan for key in ("lat", "lon")
            )
            self.places.extend(place)
            self.times.append(self._values.get("time", "").strip())
            limits.TRACK_POINTS.check(len(self.times), self._path)

    def refuse_entity(self, *_declaration: object) -> None:
        raise InputError(f"{self._path} declares XML entities, as no GPS logger does.")
