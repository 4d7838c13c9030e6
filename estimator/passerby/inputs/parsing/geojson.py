"""The shapes in GeoJSON (RFC 7946), however deep its collections hold them."""

from collections.abc import Iterator
from typing import Any

DEEPEST_NESTING = 8
Properties = dict[str, Any]  # With their names in lower case.


def shapes(
    value: object, outer: Properties | None = None, depth: int = 0
) -> Iterator[tuple[Properties, dict[str, Any]]]:
    """Each geometry, after its feature's properties. Overland calls its features `locations`."""
    if not isinstance(value, dict) or depth > DEEPEST_NESTING:
        return
    given = {"id": value.get("id")} | (outer or {}) | lowered(value.get("properties"))
    members = value.get("features") or value.get("geometries") or value.get("locations")
    if "coordinates" in value:
        yield given, value
        return
    for member in members if isinstance(members, list) else [value.get("geometry")]:
        yield from shapes(member, None if "features" in value else given, depth + 1)


def lowered(properties: object) -> Properties:
    return {k.lower(): v for k, v in properties.items()} if isinstance(properties, dict) else {}
