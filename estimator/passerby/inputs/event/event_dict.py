"""An event given as a dict, in the values that TOML would have given."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

EventDict = Mapping[str, Any]

# What messages call it. The files that it names are then found from the working folder.
DICT_NAME = Path("the event dict")


def as_toml(value: Any) -> Any:
    """A key whose value is None is left out. Shapes become GeoJSON, and frames lists of rows."""
    if hasattr(value, "__geo_interface__"):
        value = value.__geo_interface__
    elif hasattr(value, "to_dicts"):
        value = value.to_dicts()
    elif hasattr(value, "columns"):
        value = value.astype(object).where(value.notna(), None).to_dict("records")
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): as_toml(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [as_toml(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
