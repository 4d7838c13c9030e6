"""KML 2.2 and 2.3, and the KMZ archives that hold it, as maps and GPS loggers save them."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any, cast

from passerby import limits
from passerby.errors import InputError
from passerby.inputs.files.sources import HEAD_BYTES, SPLIT_IT, Source
from passerby.inputs.parsing.numbers import read_number
from passerby.inputs.parsing.xml import elements, root_name

_ZIP_MAGIC = b"PK\x03\x04"
_SMALL_BYTES = 4 * 2**20  # Up to here, any compression is harmless.
# A password gives a RuntimeError, and so does a method of compression that Python lacks.
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True, eq=False)
class _Member(Source):
    member: str = ""

    @contextmanager
    def open(self) -> Iterator[io.BufferedIOBase]:
        try:
            with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as file:
                yield cast(io.BufferedIOBase, file)
        except _ZIP_FAULTS as error:
            raise InputError(f"{self.path} is a damaged KMZ file. Export it again.") from error


def document(source: Source) -> Source | None:
    """The KML that a file is or holds. In a KMZ archive, that is the first .kml file."""
    if not source.head.startswith(_ZIP_MAGIC):
        return source if root_name(source) == "kml" else None
    parts = []
    with suppress(*_ZIP_FAULTS), zipfile.ZipFile(source.path) as archive:
        parts = [part for part in archive.infolist() if part.filename.lower().endswith(".kml")]
    if not parts or not (source.path.suffix.lower() == ".kmz" or parts[0].filename == "doc.kml"):
        return None
    # The size that an archive declares is binding: zipfile reads no further.
    size = parts[0].file_size
    limits.DECOMPRESSED_BYTES.check(size, source.path, SPLIT_IT)
    if size > _SMALL_BYTES:
        limits.COMPRESSION.check(size / source.path.stat().st_size, source.path)
    member = _Member(source.path, source.options, False, b"", parts[0].filename)
    with member.open() as file:
        return replace(member, head=file.read(HEAD_BYTES))


def features(kml: Source) -> list[dict[str, Any]]:
    """Each placemark's polygons and paths under its name, as GeoJSON."""
    damage: list[str] = []
    found: list[dict[str, Any]] = []
    shapes: list[dict[str, Any]] = []
    rings: list[list[list[float]]] = []
    name, is_linked = "", False
    for path, text, _ in elements(kml, damage):
        if path[-2:] == ["Placemark", "name"]:
            name = text
        elif path[-1] == "coordinates" and "Polygon" in path:
            rings.insert(0 if "outerBoundaryIs" in path else len(rings), corners(text))
        elif path[-2:] in (["LineString", "coordinates"], ["LinearRing", "coordinates"]):
            shapes.append({"type": "LineString", "coordinates": corners(text)})
        elif path[-1] == "Polygon":
            shapes.append({"type": "Polygon", "coordinates": rings})
            rings = []
        elif path[-1] == "Placemark":
            found += [{"properties": {"name": name}, "geometry": shape} for shape in shapes]
            name, shapes = "", []
        is_linked |= path[-1] == "NetworkLink"
    if damage:  # Part of a site would pass for the whole.
        raise InputError(f"{damage[0]} Export it again.")
    if is_linked and not found:
        raise InputError(
            f"{kml.path} only links to a map on the web, which Passerby does not fetch. Export it "
            "again without the option that keeps the data up to date."
        )
    return found


def corners(text: str) -> list[list[float]]:
    """Longitude and latitude. Some programs put a space after the commas."""
    tuples = ",".join(part.strip() for part in text.split(",")).split()
    return [list(map(read_number, numbers.split(",")[:2])) for numbers in tuples]
