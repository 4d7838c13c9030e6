"""Shapes as well-known text, alone or in a table, as Google My Maps and QGIS export a layer."""

import csv
import io
import json
import re
from pathlib import Path
from typing import Any

from passerby.errors import InputError

_SHAPE = re.compile(r"(?:MULTI)?(?:POLYGON|LINESTRING|POINT|GEOMETRYCOLLECTION)[ ZM]*\(", re.I)


def features(text: str, path: Path) -> list[dict[str, Any]]:
    """As GeoJSON. The shapes' column is known by its content, and the header is the row above."""
    import shapely

    if not (first := _SHAPE.search(text)):
        return []
    header = (text[: first.start()].rpartition("\n")[0].strip() or "\t").rpartition("\n")[2]
    csv.field_size_limit(max(len(text), csv.field_size_limit()))
    rows = csv.reader(io.StringIO(text), delimiter=max("\t;,", key=header.count))
    found: list[dict[str, Any]] = []
    titles: list[str] = []
    for cells in ([cell.strip() for cell in row] for row in rows):
        if not (shape := next(filter(_SHAPE.match, cells), None)):
            titles = titles if found or not any(cells) else cells
            continue
        if (geometry := shapely.from_wkt(shape, on_invalid="ignore")) is None:
            # Part of a site would pass for the whole.
            raise InputError(
                f"{path}, line {rows.line_num}: the shape is cut short, or does not end "
                "where it began. Export it again."
            )
        properties = dict(zip(titles, cells, strict=False))
        found.append(
            {"properties": properties, "geometry": json.loads(shapely.to_geojson(geometry))}
        )
    return found
