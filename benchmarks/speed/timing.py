"""What whole processes cost."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from time import perf_counter

import click

from benchmarks.days import CACHE

Command = Sequence[object]

PASSERBY = sys.executable, "-m", "passerby"
_FETCH = """
import pathlib, sqlite3, sys
for path in pathlib.Path(sys.argv[1]).glob("*.db"):
    db = sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)
    db.execute("SELECT * FROM scans").fetchall()
    db.execute("SELECT * FROM sightings").fetchall()
"""
FETCH = sys.executable, "-c", _FETCH


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.peak_mb:,.0f} MB"


def cost_of(commands: Sequence[Command]) -> Cost:
    started, cpu_s, peak_kb = perf_counter(), 0.0, 0
    for command in commands:
        with tempfile.TemporaryFile() as errors:
            child = subprocess.Popen(map(str, command), stdout=subprocess.DEVNULL, stderr=errors)
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
            if child.returncode:
                errors.seek(0)
                raise click.ClickException(errors.read().decode())
        cpu_s += usage.ru_utime + usage.ru_stime
        peak_kb = max(peak_kb, usage.ru_maxrss)
    return Cost(perf_counter() - started, cpu_s, peak_kb / 1024)


def race(entrants: Sequence[Sequence[Command]], repeats: int) -> list[Cost]:
    """The median cost of each, run in turn so that a busy machine slows them alike."""
    rounds = [[cost_of(commands) for commands in entrants] for _ in range(repeats)]
    return [
        Cost(
            median(c.seconds for c in costs),
            median(c.cpu_s for c in costs),
            max(c.peak_mb for c in costs),
        )
        for costs in zip(*rounds, strict=True)
    ]


def large_input(module: str, writer: str, *numbers: int) -> Path:
    """Written once, by another process: a child's peak memory starts at its parent's."""
    folder = CACHE / "-".join([writer, *map(str, numbers)])
    if not folder.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.mkdtemp(dir=CACHE)
        code = f"from benchmarks.speed.{module} import *\n{writer}(Path({scratch!r}), *{numbers})"
        subprocess.run([sys.executable, "-c", code], check=True)
        Path(scratch).rename(folder)
    return folder
