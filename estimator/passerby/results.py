"""The one shape that every estimate has, and how results become JSON."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import UTC, datetime
from pathlib import PurePath
from typing import Any

import numpy as np

from passerby.views.result import Tabular

LEVEL = 0.95
Z = 1.959963984540054  # The normal quantile that goes with LEVEL.
NOT_IN_JSON = {"json": False}  # Field metadata, for what only the report and programs use.


@dataclass(frozen=True)
class Estimate(Tabular):
    """A count and its interval. What is unknown or unbounded is None."""

    method: str
    estimate: float | None
    low: float | None
    high: float | None
    level: float = LEVEL
    grade: str | None = field(default=None, kw_only=True, compare=False)  # A `Grade`, once judged.


@dataclass(frozen=True)
class Band:
    """The same for one of many points, which share their method and grade."""

    estimate: float
    low: float | None
    high: float | None


class Detail(str):
    """A warning about the method, which an organiser can neither use nor act on.

    It is in the JSON like any other, but is printed only on request, and far down in a report.
    """


def to_json(value: object) -> Any:
    """A result as plain JSON values. NaN and infinity become None."""
    if is_dataclass(value) and not isinstance(value, type):
        shown = [f.name for f in fields(value) if f.metadata.get("json", True)]
        return {name: to_json(getattr(value, name)) for name in shown}
    if isinstance(value, np.ndarray | np.generic):
        return to_json(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, datetime):
        return value.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    if isinstance(value, PurePath):
        return str(value)
    return value


def utc(time_s: float) -> datetime:
    """Unix seconds as results give them."""
    return datetime.fromtimestamp(round(time_s), UTC)
