"""The table in which a hub keeps what sensors sent it. Its name marks it, wherever it is read."""

from pathlib import Path

HUB_TABLE = "unauthenticated-sensor-counts.csv"
UNAUTHENTICATED = (
    "The sensors' counts, and every figure that rests on them, are unauthenticated: they came over "
    "MQTT, where anyone who could reach the broker could have sent false ones."
)


def is_hub_table(path: Path) -> bool:
    """Also one that was gzipped, or set aside under a longer name."""
    return path.name.startswith(Path(HUB_TABLE).stem)
