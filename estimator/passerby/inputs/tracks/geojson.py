"""GeoJSON tracks. RFC 7946 has no times, so programs put them in one of three places.

They are a line's list of times, as togeojson writes it; each point's own time; or a fourth number
after each position's height.
"""

import re
from collections.abc import Iterator
from typing import Any

from passerby import limits
from passerby.inputs.contents.recording import Track
from passerby.inputs.contents.track_from_fixes import Fixes
from passerby.inputs.files.sources import SPLIT_IT, Source
from passerby.inputs.parsing.geojson import DEEPEST_NESTING, lowered, shapes
from passerby.inputs.parsing.text import head_text, read_json
from passerby.inputs.tracks.first_pass import check_points

_TIME_NAMES = ("coordtimes", "times", "timestamps", "time", "timestamp", "datetime", "when")
_TYPE = re.compile(r'"type"\s*:\s*"(?:Multi)?(LineString|Point|Polygon|Feature)"')
_TIMED = re.compile(rf'"({"|".join(_TIME_NAMES)})"\s*:', re.IGNORECASE)


def recognises(source: Source) -> bool:
    text = head_text(source) if b"{" in source.head[:100] else ""
    if not text.lstrip().startswith("{"):
        return False
    types = set(_TYPE.findall(text))
    return "Polygon" not in types and ("LineString" in types or bool(types and _TIMED.search(text)))


def read(source: Source) -> Track:
    check_points(source, rb"\[\s*[-\d]")
    value = read_json(source, limits.JSON_BYTES, "GeoJSON", SPLIT_IT)
    fixes = Fixes(source)
    for given, geometry in shapes(value):
        given = given | lowered(given.get("coordinateproperties"))
        times = next(filter(None, map(given.get, _TIME_NAMES)), None)
        if "Polygon" not in str(geometry.get("type")):
            for position, time in _timed(geometry["coordinates"], times, 0):
                lon, lat, _, fourth = [*position, "", "", "", ""][:4]
                fixes.add(str(time or fourth), str(lat), str(lon))
    return fixes.track()


def _timed(nested: object, times: object, depth: int) -> Iterator[tuple[list[Any], object]]:
    """Times go with positions only where the two lists match. A line's one time is its start."""
    if not isinstance(nested, list) or not nested or depth > DEEPEST_NESTING:
        return
    if not isinstance(nested[0], list):
        yield nested, times
        return
    matching = times if isinstance(times, list) and len(times) == len(nested) else None
    for number, part in enumerate(nested):
        whole = times if len(nested) == 1 else None
        yield from _timed(part, matching[number] if matching else whole, depth + 1)
