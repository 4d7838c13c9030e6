"""KML and KMZ tracks: a `Track` of times and places, or placemarks that each have a time."""

from collections import deque

from passerby import limits
from passerby.inputs.contents.recording import Track
from passerby.inputs.contents.track_from_fixes import Fixes
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.kml import document
from passerby.inputs.parsing.text import head_text
from passerby.inputs.parsing.xml import elements
from passerby.inputs.tracks.first_pass import check_points

_LONGEST_VALUE = 100


def recognises(source: Source) -> bool:
    """An outline is no input: the event file names it."""
    text = head_text(kml) if (kml := document(source)) else None
    return text is not None and ("when>" in text or "Polygon" not in text)


def read(source: Source) -> Track:
    kml = document(source)
    assert kml is not None
    check_points(kml, rb"when>\s*\d", rb"coord(?:inates)?>\s*[-+.\d]")
    fixes = Fixes(source)
    whens: deque[str] = deque()  # A track may list all its times before its places.
    marks: list[tuple[str, str]] = []  # They are a track's start and end, if there is a track.
    time = place = route = ""
    for path, text, _ in elements(kml, fixes.warnings):
        value = text[:_LONGEST_VALUE]
        if path[-2:] == ["Track", "when"]:
            whens.append(value)
        elif path[-2:] == ["Track", "coord"]:
            when = whens.popleft() if whens else ""
            if value:  # An empty one goes with a time that has only a sensor's reading.
                _add(fixes, when, value)
        elif path[-1] == "Track":
            whens.clear()
        elif path[-3:] in (["Placemark", "TimeStamp", "when"], ["Placemark", "TimeSpan", "begin"]):
            time = value
        elif path[-2:] == ["Point", "coordinates"]:
            place = value
        elif path[-1] == "Placemark":
            marks += [(time, place)] if time and place else []
            time = place = ""
        elif path[-2:] == ["LineString", "coordinates"]:
            route = value
        limits.TRACK_POINTS.check(len(whens) + len(marks), source.path)
    if not len(fixes):
        for time, place in marks or ([("", route)] if route else []):
            _add(fixes, time, place)
    return fixes.track()


def _add(fixes: Fixes, time: str, place: str) -> None:
    lon, lat = [*place.replace(",", " ").split(), "", ""][:2]
    fixes.add(time, lat, lon)
