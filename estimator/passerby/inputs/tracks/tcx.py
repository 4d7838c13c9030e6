"""Garmin's Training Center XML, as watches and fitness apps export it. Times are in UTC."""

from passerby.inputs.contents.recording import Track
from passerby.inputs.contents.track_from_fixes import Fixes
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.xml import elements, root_name
from passerby.inputs.tracks.first_pass import check_points

_FIELDS = ("Time", "LatitudeDegrees", "LongitudeDegrees")


def recognises(source: Source) -> bool:
    return root_name(source) == "TrainingCenterDatabase"


def read(source: Source) -> Track:
    check_points(source, rb"LatitudeDegrees>\s*[-+.\d]")
    fixes = Fixes(source)
    values: dict[str, str] = {}
    for path, text, _ in elements(source, fixes.warnings):
        if path[-1] == "Trackpoint":
            if "LatitudeDegrees" in values:  # The other points only give the pulse.
                fixes.add(*(values.get(name, "") for name in _FIELDS))
            values = {}
        elif path[-1] in _FIELDS and "Trackpoint" in path:
            values[path[-1]] = text
    return fixes.track("UTC")
