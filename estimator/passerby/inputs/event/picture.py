"""The organiser's site plan or aerial picture, placed on the ground by its corners."""

import base64
import io
import warnings
from pathlib import Path
from typing import Annotated

import numpy as np
from msgspec import Struct

from passerby import limits
from passerby.arrays import Floats
from passerby.event import Picture
from passerby.inputs.event.areas import as_typed, off_earth
from passerby.inputs.event.toml_keys import Number, Point, Text, TomlTable

CORNERS = ("top_left", "top_right", "bottom_right", "bottom_left")
FORMATS = ("PNG", "JPEG", "WEBP", "TIFF")
_FILE_BYTES = limits.Limit(32 * 2**20, "bytes in a picture")
_PIXELS = limits.Limit(80_000_000, "pixels in a picture")
_SHRINK_IT = "Save it smaller: the report shows 2,000 pixels across at most."
_Pair = tuple[Number, Number]


class _PictureKeys(Struct):
    file: Text
    top_left: Point = None
    top_right: Point = None
    bottom_right: Point = None
    bottom_left: Point = None
    corners: Annotated[
        tuple[_Pair, _Pair, _Pair, _Pair] | None,
        "all four, as [longitude, latitude], clockwise from the top left",
    ] = None
    credit: Text = None


def read_picture(top: TomlTable, values: object, files: list[Path]) -> Picture:
    table = top.inside("[picture]")
    keys = table.read(values, _PictureKeys)
    files.append(path := table.file("file", keys.file or ""))
    _FILE_BYTES.check(path.stat().st_size, path, _SHRINK_IT)
    corners = tuple((lon, lat) for lon, lat in _corners(table, keys).tolist())
    try:
        width, height = _size(content := path.read_bytes())
    except (OSError, ValueError) as error:
        problem = f"names {path.name}, which cannot be read as PNG, JPEG, WebP or TIFF."
        raise table.error("file", f"{problem} Save it as PNG or JPEG.") from error
    _PIXELS.check(width * height, path, _SHRINK_IT)
    return Picture(corners, base64.b64encode(content).decode(), keys.credit)


def is_stretched(picture: Picture, sides_m: Floats) -> bool:
    """Whether sides of these lengths would make it over twice as long as its pixels do."""
    try:
        short, long = sorted(_size(base64.b64decode(picture.base64)))
    except (OSError, ValueError):  # The report says so.
        return False
    narrow_m, wide_m = sorted([sides_m[::2].mean(), sides_m[1::2].mean()])
    return bool(wide_m / narrow_m > 2 * long / short)


def _size(content: bytes) -> tuple[int, int]:
    """Only the header is read, since most commands never look at the picture."""
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"):
            return Image.open(io.BytesIO(content), formats=FORMATS).size
    except Image.DecompressionBombError:
        return _PIXELS.most, 2


def _corners(table: TomlTable, keys: _PictureKeys) -> Floats:
    """All four, clockwise from the top left, from the two, three or four that are given."""
    named_ones = [getattr(keys, key) for key in CORNERS]
    if keys.corners and any(named_ones):
        raise table.error("corners", "must list all four alone, with none given by name too.")
    corners = np.array([point or (np.nan, np.nan) for point in keys.corners or named_ones])
    for key, point in zip(CORNERS, corners, strict=True):
        if (np.abs(point) > (360, 90)).any():
            raise table.error(key, f"must be a position, but {point.tolist()} {off_earth(point)}")
    known = np.isfinite(corners[:, 0])
    corners[known, 0] = np.unwrap(corners[known, 0], period=360)
    for at in np.flatnonzero(~known):
        before, opposite, after = corners[at - 1], corners[at - 2], corners[at - 3]
        if known.sum() == 3:
            corners[at] = before + after - opposite
        elif known[at - 1] and known[at - 3]:  # Two opposite corners: north is up.
            corners[at] = (after[0], before[1]) if at % 2 else (before[0], after[1])
        else:
            raise table.error(
                None, "needs `top_left` and `bottom_right` if north is up, or else three corners."
            )
    edges = np.roll(corners, -1, axis=0) - corners
    turns = edges[:, 0] * np.roll(edges[:, 1], -1) - edges[:, 1] * np.roll(edges[:, 0], -1)
    if not (turns < 0).all():
        # With one corner thrown far out, the others' middle still shows which.
        far = np.hypot(*(corners - np.median(corners[known], axis=0)).T)
        suspects = known if known.sum() == 2 else known & (far > 2 * np.median(far[known]))
        named = [f"`{CORNERS[at]}` {as_typed(corners[at])}" for at in np.flatnonzero(suspects)]
        check = f"Check the numbers of {' and '.join(named)}. " if named else ""
        raise table.error(
            None,
            f"has corners that would mirror, twist or flatten the picture. {check}Latitude and "
            "longitude may be swapped (longitude comes first), or two corners may have changed "
            "places.",
        )
    return corners
