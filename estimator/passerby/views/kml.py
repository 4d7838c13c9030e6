"""Maps as KML 2.2, for Google Earth."""

import re
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import shapely

from passerby.arrays import Ints
from passerby.event import Area
from passerby.views.records import record
from passerby.views.result import text
from passerby.views.shading import COLOURS, OPACITIES, Shading

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def kml_text(
    whole: Any,
    windows: Sequence[Any] = (),
    *,
    title: str = "Crowd density",
    zones: Sequence[Area] = (),
    gates: Mapping[str, tuple[float, float]] | None = None,
) -> str:
    """Each area of `whole` with its figures, and each of `windows` for the time slider.

    A viewer runs a description as HTML, so users' text goes only into names.
    """
    shading = Shading.of([whole, *windows])
    ends = [f"{value:g}" for value in shading.breaks]
    classes = [f"under {ends[0]}", *map("{} to {}".format, ends, ends[1:]), f"over {ends[-1]}"]
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _feature(root, "Document", f"{title} (graded {shading.grades[0].words})")
    grade = f"Graded {shading.grades[0]}. {shading.grades[0].advice} "
    key = f"{shading.unit}, from yellow to dark red: {', '.join(classes)}."
    _add(document, "description", f"{grade}{key}")
    _add_styles(document)

    _add_areas(_feature(document, "Folder", "Average density"), whole, shading.colours[0])
    if len(windows) > 1:
        # Hidden at first, since it would lie on top of the average.
        folder = _feature(document, "Folder", "Density over time", visible=False)
        for window, colours in zip(windows, shading.colours[1:], strict=True):
            _add_window(folder, window, colours, classes)
    if zones:
        folder = _feature(document, "Folder", "Zones")
        for zone in zones:
            shapes = _add(_placemark(folder, zone.name, "zone"), "MultiGeometry")
            # Only a point shows its placemark's name.
            _add_point(shapes, *zone.shape().point_on_surface().coords[0])
            _add_polygons(shapes, zone.geometry)
    if gates:
        folder = _feature(document, "Folder", "Gates")
        for name, (lon, lat) in gates.items():
            _add_point(_feature(folder, "Placemark", name), lon, lat)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _add_styles(document: Element) -> None:
    for number, (colour, opacity) in enumerate(zip(COLOURS, OPACITIES, strict=True)):
        style = _add(SubElement(document, "Style", id=f"class-{number}"), "PolyStyle")
        # Opacity, blue, green, red.
        _add(style, "color", f"{round(255 * opacity):02x}{bytes.fromhex(colour[1:])[::-1].hex()}")
        _add(style, "outline", "0")
    zone = SubElement(document, "Style", id="zone")
    _add(_add(zone, "IconStyle"), "Icon")
    _add(_add(zone, "LineStyle"), "width", "2")
    _add(_add(zone, "PolyStyle"), "fill", "0")


def _add_areas(folder: Element, density: Any, colours: Ints) -> None:
    for feature, colour in zip(density.features, colours, strict=True):
        figures = record(feature.properties) | {"grade": density.people_grade}
        placemark = _placemark(folder, figures.pop("name"), f"class-{colour}")
        data = _add(placemark, "ExtendedData")
        for name, value in figures.items():
            if value is not None:
                shown = f"{value:.6g}" if isinstance(value, float) else str(value).lower()
                _add(SubElement(data, "Data", name=name), "value", shown)
        _add_polygons(_add(placemark, "MultiGeometry"), feature.geometry)


def _add_window(parent: Element, density: Any, colours: Ints, classes: Sequence[str]) -> None:
    """The cells of each colour as one shape, since a viewer is slow with thousands."""
    folder = _feature(parent, "Folder", text(density.start), visible=False)
    span = _add(folder, "TimeSpan")
    for tag, time in (("begin", density.start), ("end", density.end)):
        _add(span, tag, f"{time:%Y-%m-%dT%H:%M:%SZ}")
    layout, used = density.layout, np.unique(colours).tolist()
    cells = np.array(layout.shapes)
    joined = tuple(shapely.union_all(cells[colours == colour]) for colour in used)
    for colour, geometry in zip(used, layout.plane.geojson(joined), strict=True):
        placemark = _placemark(folder, classes[colour], f"class-{colour}", visible=False)
        _add_polygons(_add(placemark, "MultiGeometry"), geometry)


def _placemark(parent: Element, name: str | None, style: str, *, visible: bool = True) -> Element:
    placemark = _feature(parent, "Placemark", name, visible=visible)
    _add(placemark, "styleUrl", f"#{style}")
    return placemark


def _feature(parent: Element, tag: str, name: str | None, *, visible: bool = True) -> Element:
    feature = _add(parent, tag)
    if name:
        _add(feature, "name", _NOT_XML.sub(" ", name))
    if not visible:
        _add(feature, "visibility", "0")
    return feature


def _add_point(parent: Element, *point: float) -> None:
    _add(_add(parent, "Point"), "coordinates", _coordinates([point]))


def _add_polygons(parent: Element, geometry: Mapping[str, Any]) -> None:
    nested = geometry["coordinates"]
    for rings in [nested] if geometry["type"] == "Polygon" else nested:
        polygon = _add(parent, "Polygon")
        for number, ring in enumerate(rings):
            boundary = _add(polygon, "innerBoundaryIs" if number else "outerBoundaryIs")
            _add(_add(boundary, "LinearRing"), "coordinates", _coordinates(ring))


def _coordinates(points: Sequence[Sequence[float]]) -> str:
    return " ".join(f"{lon - 360 * (lon > 180):.7f},{lat:.7f}" for lon, lat in points)


def _add(parent: Element, tag: str, content: str | None = None) -> Element:
    child = SubElement(parent, tag)
    child.text = content
    return child
