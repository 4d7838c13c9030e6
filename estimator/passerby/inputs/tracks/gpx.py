"""GPX 1.0 and 1.1 tracks. The schema gives every time in UTC.

`parsing.xml` says why this does without gpxpy.
"""

from passerby.inputs.contents.recording import Track
from passerby.inputs.contents.track_from_fixes import Fixes
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.xml import elements, root_name
from passerby.inputs.tracks.first_pass import check_points


def recognises(source: Source) -> bool:
    return root_name(source) == "gpx"


def read(source: Source) -> Track:
    check_points(source, rb"trkpt\s")
    fixes = Fixes(source)
    values: dict[str, str] = {}
    for path, text, attributes in elements(source, fixes.warnings):
        if path[-1] == "trkpt":
            place = {} if values.get("fix") == "none" else attributes
            fixes.add(values.get("time", ""), place.get("lat", ""), place.get("lon", ""))
            values = {}
        elif path[-2:] in (["trkpt", "time"], ["trkpt", "fix"]):
            values[path[-1]] = text
    return fixes.track("UTC")
