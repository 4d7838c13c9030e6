"""Each answer on today's crowd, beside fetching the same rows."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from benchmarks.speed.timing import FETCH, PASSERBY, Cost, large_input, race
from benchmarks.tables import print_table

_TARGETS = {"estimate": "at most 1.2", "timeline": "", "density": "", "report": "at most 2.5"}
_HEADER = (
    *("copies", "sightings", "work", "time, peak memory", "CPU time"),
    *("ratio", "CPU ratio", "target"),
)
_OUTPUTS = {"density": "map.geojson", "report": "report.html"}


def measure_today(scratch: Path, repeats: int, copies: Sequence[int]) -> None:
    costs: list[tuple[int, dict[str, Cost]]] = []
    pages_mb = []
    for number in copies:
        day = large_input("tiled_day", "write_tiled_day", number)
        commands = {"sqlite3": (*FETCH, day)}
        for name in _TARGETS:
            out = ("--out", scratch / _OUTPUTS[name]) if name in _OUTPUTS else ()
            commands[name] = *PASSERBY, name, day, "--event", day / "event.toml", *out
        measured = race([[command] for command in commands.values()], repeats)
        costs.append((_sightings(day), dict(zip(commands, measured, strict=True))))
        pages_mb.append(f"{(scratch / 'report.html').stat().st_size / 1e6:.2f} MB")
    rows = ((n, *row) for n, each in zip(copies, costs, strict=True) for row in _rows(*each))
    print_table("Today's crowd", _HEADER, rows)
    print(f"The report's size: {' and '.join(pages_mb)} (at most 5 MB).\n")
    if len(costs) > 1:
        (few, small), *_, (many, large) = costs
        growth = (
            (
                f"`{name}`",
                f"{large[name].seconds / small[name].seconds:.1f}",
                f"{large[name].cpu_s / small[name].cpu_s:.1f}",
                f"{large[name].peak_mb / small[name].peak_mb:.1f}",
            )
            for name in small
        )
        title = f"Growth with {many / few:.0f} times the sightings"
        print_table(title, ("work", "time", "CPU time", "memory"), growth)


def _rows(sightings: int, costs: dict[str, Cost]) -> Iterator[tuple[str, ...]]:
    baseline = costs["sqlite3"]
    for name, cost in costs.items():
        yield (
            f"{sightings / 1e6:.1f} million",
            f"`{name}`",
            str(cost),
            f"{cost.cpu_s:.2f} s",
            f"{cost.seconds / baseline.seconds:.2f}",
            f"{cost.cpu_s / baseline.cpu_s:.2f}",
            _TARGETS.get(name, ""),
        )


def _sightings(day: Path) -> int:
    total = 0
    for path in day.glob("*.db"):
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as db:
            total += db.execute("SELECT sum(heard) FROM scans").fetchone()[0]
    return total
