"""Outlines from GeoJSON, KML or a table with WKT, checked and made ready for geometry."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from passerby import limits
from passerby.arrays import Floats, Ints, run_starts
from passerby.errors import InputError
from passerby.event import Area
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing import kml, wkt
from passerby.inputs.parsing.geojson import shapes
from passerby.inputs.parsing.text import read_json, read_text

Polygon = list[Floats]  # The outer ring, then any holes: each a closed row of (lon, lat).

_NAME_PROPERTIES = ("name", "zone", "label", "title", "id")
_SIMPLIFY = "Simplify the outlines."
# An outline with more corners comes from a mapping program, not from someone's typing.
_MOST_CORNERS_CHECKED = 1000


def read_outlines(path: Path) -> Any:
    """As GeoJSON."""
    source = Source.at(path, ReadOptions())
    document = kml.document(source)
    text = read_text(document or source, limits.AREA_FILE_BYTES, _SIMPLIFY)
    if document:
        return {"features": kml.features(document)}
    if text.lstrip().startswith(("{", "[")):
        return read_json(source, limits.AREA_FILE_BYTES, "GeoJSON", _SIMPLIFY)
    if features := wkt.features(text, path):
        return {"features": features}
    raise InputError(
        f"{path} holds no outline that Passerby can read. Export the shapes as GeoJSON, KML or "
        "KMZ, or as CSV with a WKT column."
    )


def one_area(name: str, value: object, subject: str) -> Area:
    """All that GeoJSON, or a bare list of corners, outlines."""
    parts = [part for _, geometry in _features(value) for part in _polygons(geometry, subject)]
    if not parts:
        raise InputError(f"{subject} holds no polygon.")
    return Area(name, _geometry(parts))


def named_areas(value: object, subject: str) -> tuple[Area, ...]:
    """An area for each name. Features that share one are parts of the same area."""
    parts: dict[str, list[Polygon]] = {}
    for number, (name, geometry) in enumerate(_features(value), start=1):
        name = name or f"zone {number}"
        if polygons := _polygons(geometry, f"{subject}, zone {name!r}"):
            parts.setdefault(name, []).extend(polygons)
    if not parts:
        raise InputError(f"{subject} holds no polygon.")
    return tuple(Area(name, _geometry(polygons)) for name, polygons in parts.items())


def as_typed(corner: Floats) -> str:
    """A corner as a message names it, so that a search of the file finds it."""
    lon, lat = corner.tolist()
    lon = lon if abs(lon) <= 180 else (lon + 180) % 360 - 180
    texts = (np.format_float_positional(x, precision=9, trim="-") for x in (lon, lat))
    return f"[{', '.join(texts)}]"


def off_earth(corner: Floats | Sequence[float]) -> str:
    """Why a position cannot be, as the end of a sentence about it."""
    lon, lat = np.abs(corner).tolist()
    if lon <= 90 < lat <= 180:
        return "is not on Earth. Latitude and longitude seem to be swapped: longitude comes first."
    return "is not on Earth. Give [longitude, latitude], in degrees (WGS 84, EPSG:4326)."


def _features(value: object) -> Iterator[tuple[str, Any]]:
    """Each geometry, after its name."""
    is_bare = value and not isinstance(value, dict)
    for given, geometry in shapes({"coordinates": value} if is_bare else value):
        names = (name for name in map(given.get, _NAME_PROPERTIES) if isinstance(name, str | int))
        yield str(next(names, "")).strip().encode(errors="replace").decode(), geometry


def _polygons(geometry: dict[str, Any], subject: str) -> list[Polygon]:
    """Markers and paths outline nothing, but a line that closes does."""
    kind, nested = str(geometry.get("type", "polygon")).lower(), geometry.get("coordinates")
    closes = isinstance(nested, list) and len(nested) > 3 and nested[0] == nested[-1]
    if not (kind.endswith("polygon") or (kind == "linestring" and closes)):
        return []
    depth, first = 0, nested
    while isinstance(first, list) and first:
        depth, first = depth + 1, first[0]
    try:
        if not 2 <= depth <= 4:
            raise ValueError("not nested as a ring, a polygon or several")
        polygons: Any = {2: [[nested]], 3: [nested], 4: nested}[depth]
        rings = [list(map(_corners, polygon)) for polygon in polygons]
    except (TypeError, ValueError, KeyError, OverflowError) as error:
        raise InputError(f"{subject}: each corner must be [longitude, latitude].") from error
    return [[_ring(corners, subject) for corners in polygon] for polygon in rings if polygon]


def _corners(ring: list[list[float]]) -> Floats:
    return np.array([corner[:2] for corner in ring], np.float64).reshape(len(ring), 2)


def _ring(corners: Floats, subject: str) -> Floats:
    if len(wrong := corners[~(np.abs(corners) <= (360, 90)).all(axis=1)]):
        raise InputError(f"{subject}: the corner {wrong[0].tolist()} {off_earth(wrong[0])}")
    ring = np.vstack([corners, corners[:1]])
    ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    ring = ring[run_starts(*ring.T)]
    if len(ring) <= _MOST_CORNERS_CHECKED and len(sides := _crossing_sides(ring)):
        ends = ring[np.append(sides, sides + 1)]
        farthest = ends[np.hypot(*(ends - np.median(ring[1:], axis=0)).T).argmax()]
        raise InputError(
            f"{subject}: the outline crosses itself on its way to or from the corner "
            f"{as_typed(farthest)}. Check that corner's numbers, and list the corners in order."
        )
    if len(ring) < 4 or np.linalg.matrix_rank(ring - ring[0], tol=1e-10) < 2:
        raise InputError(f"{subject}: an outline needs three corners that are not in a line.")
    return ring


def _crossing_sides(ring: Floats) -> Ints:
    """Two edges cross if each has the other's ends on opposite sides."""
    edges, to_corner = np.diff(ring, axis=0)[:, None], ring - ring[:-1, None]
    side = np.sign(edges[..., 0] * to_corner[..., 1] - edges[..., 1] * to_corner[..., 0])
    straddles = side[:, :-1] * side[:, 1:] < 0
    return np.flatnonzero((straddles & straddles.T).any(axis=1))


def _geometry(polygons: list[Polygon]) -> dict[str, Any]:
    # An area across the antimeridian goes on past 180 degrees, so that it stays in one piece.
    rings = [ring for polygon in polygons for ring in polygon]
    for ring in rings[1:]:
        ring[:, 0] += 360 * round((rings[0][0, 0] - ring[0, 0]) / 360)
    if min(ring[:, 0].min() for ring in rings) < -180:
        for ring in rings:
            ring[:, 0] += 360
    coordinates = [[ring.tolist() for ring in polygon] for polygon in polygons]
    if len(polygons) == 1:
        return {"type": "Polygon", "coordinates": coordinates[0]}
    import shapely

    # Parts may overlap, and a point inside two parts of a MultiPolygon would count as outside.
    parts = [shapely.Polygon(polygon[0], polygon[1:]).buffer(0) for polygon in polygons]
    union: dict[str, Any] = json.loads(shapely.to_geojson(shapely.union_all(parts)))
    return union
