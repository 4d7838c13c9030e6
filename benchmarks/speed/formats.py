"""Other inputs and commands, each beside a process that does only the plainest part of it."""

import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.days import simulated_day
from benchmarks.speed.timing import FETCH, PASSERBY, Command, large_input, race
from benchmarks.tables import print_table

IMPORTS = sys.executable, "-c", "import numpy, scipy.optimize, scipy.special"
PANDAS = sys.executable, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])"
TABLES = {"long.csv": "ISO times and MAC addresses", "short.csv": "Unix times and short names"}


def measure_formats(scratch: Path, repeats: int) -> None:
    day = simulated_day("paleo", 0)[0]
    paleo = day, "--event", day / "event.toml"
    tables = large_input("large_inputs", "write_tables", 25, 2_500_000)
    fleet, tenth = (
        large_input("large_inputs", "write_databases", 100, n) for n in (20_000_000, 2_000_000)
    )
    year = large_input("large_inputs", "write_year", 20, 365)
    merged = Path(scratch, "event.db")

    def both(folder: Path) -> list[Command]:
        return [(*PASSERBY, "merge", folder, "--out", merged), (*PASSERBY, "estimate", merged)]

    races = [
        (
            "`estimate`, a Paléo day",
            [(*PASSERBY, "estimate", *paleo)],
            "imports",
            [IMPORTS],
            2.5,
        ),
        *(
            (
                f"`estimate`, 2.5 million rows with {cells}",
                [(*PASSERBY, "estimate", tables / name)],
                "pandas",
                [(*PANDAS, tables / name)],
                2.5,
            )
            for name, cells in TABLES.items()
        ),
        (
            "`merge` and `estimate`, 100 probes, 20 million sightings",
            both(fleet),
            "sqlite3",
            [(*FETCH, fleet)],
            2,
        ),
        ("the same", both(fleet), "2 million sightings", both(tenth), 12),
        (
            "`demo`",
            [(*PASSERBY, "demo", "--out", Path(scratch, "demo"))],
            "imports",
            [IMPORTS],
            20,
        ),
        ("`compare`, a Paléo day", [(*PASSERBY, "compare", *paleo)], "imports", [IMPORTS], "10 s"),
        (
            "`estimate`, a year of 20 sensors, 10.5 million rows",
            [(*PASSERBY, "estimate", year / "year.csv", "--event", year / "event.toml")],
            "pandas",
            [(*PANDAS, year / "year.csv")],
            "60 s, 2,000 MB",
        ),
    ]
    header = "work", "time, peak memory", "baseline", "its time and memory", "ratio", "target"
    print_table("Other inputs and commands", header, (_row(*entry, repeats) for entry in races))


def _row(
    label: str,
    work: Sequence[Command],
    against: str,
    baseline: Sequence[Command],
    target: float | str,
    repeats: int,
) -> tuple[str, ...]:
    ours, theirs = race([work, baseline], repeats)
    ratio = f"{ours.seconds / theirs.seconds:.2f}"
    goal = target if isinstance(target, str) else f"at most {target}"
    return label, str(ours), against, str(theirs), ratio, goal
