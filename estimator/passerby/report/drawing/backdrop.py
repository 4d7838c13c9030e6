"""The organiser's picture, turned north up and cut to the map's frame."""

import base64
import io
import warnings

import numpy as np
import shapely
from PIL import Image, ImageEnhance, ImageOps

from passerby.arrays import Floats
from passerby.errors import NoAnswerError
from passerby.event import Picture
from passerby.inputs.event.picture import FORMATS

_MOST_PIXELS_ACROSS = 2000
_FEWEST_PIXELS_ACROSS = 800  # A coarse picture that is turned would get ragged edges.
_SATURATION = 0.4  # Stronger colours would mix with the map's, which then belie their key.
_CLOCKWISE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def backdrop(picture: Picture, corners_m: Floats, size_m: Floats) -> bytes:
    """A JPEG that fills the frame. The corners are in metres from the frame's top left.

    Being drawn afresh, it carries none of the original's metadata.
    """
    outline = shapely.Polygon(corners_m) if np.isfinite(corners_m).all() else shapely.Polygon()
    if not (outline.is_valid and outline.intersects(shapely.box(0, 0, *size_m))):
        raise NoAnswerError(
            "The site picture is not shown, because its corners put it off the map. Check that "
            "each is [longitude, latitude], in that order."
        )
    source = _opened(picture)
    own_per_m = np.sqrt(source.width * source.height / outline.area)
    across = np.clip(own_per_m * size_m.max(), _FEWEST_PIXELS_ACROSS, _MOST_PIXELS_ACROSS)
    per_m = across / size_m.max()
    if per_m < own_per_m:  # The transform only samples, which would break up a plan's thin lines.
        width, height = np.ceil(np.array(source.size) * per_m / own_per_m).astype(int).tolist()
        source = source.resize((width, height), Image.Resampling.LANCZOS)
    width, height = np.ceil(size_m * per_m).astype(int).tolist()
    warped = source.transform(
        (width, height),
        Image.Transform.PERSPECTIVE,
        _perspective(corners_m / size_m * (width, height), _CLOCKWISE * source.size),
        Image.Resampling.BICUBIC,
        fillcolor="white",
    )
    warped = ImageEnhance.Color(warped).enhance(_SATURATION)
    warped.info.clear()
    warped.save(jpeg := io.BytesIO(), "JPEG", quality=82)
    return jpeg.getvalue()


def _opened(picture: Picture) -> Image.Image:
    """The way up that a viewer shows it, on white."""
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(base64.b64decode(picture.base64)), formats=FORMATS)
            upright = ImageOps.exif_transpose(image).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise NoAnswerError(
            "The site picture is not shown, because its file is cut short or damaged."
        ) from error
    paper = Image.new("RGB", upright.size, "white")
    paper.paste(upright, mask=upright)
    return paper


def _perspective(corners: Floats, images: Floats) -> list[float]:
    """(a, ..., h), such that (ax + by + c, dx + ey + f) / (gx + hy + 1) takes each to its image."""
    rows = []
    for (x, y), (u, v) in zip(corners, images, strict=True):
        rows += [[x, y, 1, 0, 0, 0, -u * x, -u * y], [0, 0, 0, x, y, 1, -v * x, -v * y]]
    coefficients: list[float] = np.linalg.solve(rows, images.ravel()).tolist()
    return coefficients
