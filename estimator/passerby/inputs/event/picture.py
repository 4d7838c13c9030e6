"""The organiser's site plan or aerial picture, placed on the ground by its corners."""

import base64
import io
import warnings
from pathlib import Path

import numpy as np

from passerby import limits
from passerby.arrays import Floats
from passerby.event import Picture
from passerby.inputs.event.areas import as_typed, off_earth
from passerby.inputs.event.toml_keys import Keys, Settings, as_list, as_number

CORNERS = ("top_left", "top_right", "bottom_right", "bottom_left")
_KEYS: Keys = {
    "file": ("path", "image"),
    "top_left": ("upperleft",),
    "top_right": ("upperright",),
    "bottom_right": ("lowerright",),
    "bottom_left": ("lowerleft",),
    "corners": (),
    "credit": ("attribution", "copyright"),
}
FORMATS = ("PNG", "JPEG", "WEBP", "TIFF")
_FILE_BYTES = limits.Limit(32 * 2**20, "bytes in a picture")
_PIXELS = limits.Limit(80_000_000, "pixels in a picture")
_SHRINK_IT = "Save it smaller: the report shows 2,000 pixels across at most."


def read_picture(top: Settings, files: list[Path]) -> Picture | None:
    if "picture" not in top:
        return None
    table = Settings(top.path, "[picture]", top["picture"], _KEYS, {})
    if not (name := table.text("file")):
        raise table.error("file", "is missing.")
    files.append(path := table.file("file", name))
    _FILE_BYTES.check(path.stat().st_size, path, _SHRINK_IT)
    corners = tuple((lon, lat) for lon, lat in _corners(table).tolist())
    return Picture(corners, base64.b64encode(_content(table, path)).decode(), table.text("credit"))


def is_stretched(picture: Picture, sides_m: Floats) -> bool:
    """Whether sides of these lengths would make it over twice as long as its pixels do."""
    from PIL import Image

    content = io.BytesIO(base64.b64decode(picture.base64))
    try:
        with warnings.catch_warnings(action="ignore"):
            short, long = sorted(Image.open(content, formats=FORMATS).size)
    except (OSError, ValueError, Image.DecompressionBombError):  # The report says so.
        return False
    narrow_m, wide_m = sorted([sides_m[::2].mean(), sides_m[1::2].mean()])
    return bool(wide_m / narrow_m > 2 * long / short)


def _content(table: Settings, path: Path) -> bytes:
    """Only the header is checked here, since most commands never look at the picture."""
    from PIL import Image

    try:
        content = path.read_bytes()
        with warnings.catch_warnings(action="ignore"):
            width, height = Image.open(io.BytesIO(content), formats=FORMATS).size
    except Image.DecompressionBombError:
        width, height = _PIXELS.most, 2
    except (OSError, ValueError) as error:
        problem = f"names {path.name}, which cannot be read as PNG, JPEG, WebP or TIFF."
        raise table.error("file", f"{problem} Save it as PNG or JPEG.") from error
    _PIXELS.check(width * height, path, _SHRINK_IT)
    return content


def _corners(table: Settings) -> Floats:
    """All four, clockwise from the top left, from the two, three or four that are given."""
    given = {key: table[key] for key in CORNERS if key in table}
    if "corners" in table:
        if given or len(listed := as_list(table["corners"])) != len(CORNERS):
            raise table.error("corners", "must list all four, clockwise from the top left, alone.")
        given = dict(zip(CORNERS, listed, strict=True))
    corners = np.array([_point(table, key, given.get(key)) for key in CORNERS])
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


def _point(table: Settings, key: str, value: object) -> list[float]:
    if value is None:
        return [np.nan, np.nan]
    point = [as_number(number) for number in as_list(value)]
    if len(point) != 2 or np.isnan(point).any():
        raise table.error(key, "must be [longitude, latitude], in degrees.")
    if abs(point[0]) > 360 or abs(point[1]) > 90:
        raise table.error(key, f"must be a position, but {point} {off_earth(point)}")
    return point
