"""Everyday slips, drawn at random and made on simulated days of each kind of event.

The headline figure is scored: the attendance, or the peak where nobody counts the door. It fails if
it is graded sound or rough and its interval misses, or at-least and its low end is too high.
"""

import shutil
import sqlite3
import tempfile
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import passerby
from benchmarks.days import simulated_day
from benchmarks.tables import print_table
from passerby.event import HandCount, HeadCount
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.simulation.truth import Truth

FIRST_SEED, DAYS = 52_000, 6
_SMALL = {"vary": True, "people": 3000, "area_m2": 25_000, "hours": 5}
KINDS = {
    "gates": _SMALL,
    "one-way gates": _SMALL | {"layout": "one-way"},
    "a march": {"vary": True, "people": 4000, "layout": "march"},
    "a room": {"vary": True, "hours": 6, "layout": "room"},
}


@dataclass
class Slipped:
    """A copy of a day, in which to make one slip."""

    folder: Path
    counts: list[HandCount | HeadCount]
    rng: np.random.Generator

    def one(self, change: Callable) -> None:
        row = self.rng.integers(len(self.counts))
        self.counts[row] = change(self.counts[row])

    def a_probe(self, role: str = "*") -> Path:
        named = sorted(self.folder.glob("agent-*.db"))
        fixed = sorted(set(self.folder.glob("*.db")) - set(named))
        paths = {"agent": named, "fixed": fixed, "*": named + fixed}[role] or fixed
        return paths[self.rng.integers(len(paths))]

    def edit(self, path: Path, script: str) -> None:
        with closing(sqlite3.connect(path)) as db:
            db.executescript(script)

    def some_time_on(self) -> str:
        return f"(SELECT {self.rng.uniform(0, 0.8)} * max(id) FROM scans)"


def _moved(count, by_s: float):
    if isinstance(count, HeadCount):
        return replace(count, time_s=count.time_s + by_s)
    return replace(count, start_s=count.start_s + by_s, end_s=count.end_s + by_s)


def _wrong_zone(day: Slipped) -> None:
    by_s = 3600 * day.rng.choice([-2, -1, 1, 2])
    day.counts = [_moved(count, by_s) for count in day.counts]


def _counters_clock(day: Slipped) -> None:
    by_s = 60 * day.rng.uniform(5, 30) * day.rng.choice([-1, 1])
    day.counts = [_moved(count, by_s) for count in day.counts]


def _probes_clock(day: Slipped) -> None:
    by_s = 60 * day.rng.choice([5, 10, 20, 60]) * day.rng.choice([-1, 1])
    script = f"UPDATE scans SET wall_s = wall_s + {by_s}, wall_synced = 0, gps_s = NULL"
    day.edit(day.a_probe("fixed"), script)


def _digits(day: Slipped) -> None:
    def slip(count):
        text = str(count.people)
        slips = text + "0", text[:-1] or "0", text[1:2] + text[0] + text[2:], text[0] + text
        return replace(count, people=int(day.rng.choice(slips)))

    day.one(slip)


def _name(day: Slipped) -> None:
    other = day.a_probe("fixed").stem
    place = "zone" if isinstance(day.counts[0], HeadCount) else "gate"
    day.one(lambda count: replace(count, **{place: str(day.rng.choice([other, "mian"]))}))


def _one_name(day: Slipped) -> None:
    name = getattr(day.counts[0], "gate", None) or day.a_probe().stem
    day.edit(day.a_probe("fixed"), f"UPDATE probe SET name = '{name}'")


def _dead(day: Slipped) -> None:
    after = day.some_time_on()
    script = f"DELETE FROM sightings WHERE scan_id > {after}; DELETE FROM scans WHERE id > {after}"
    day.edit(day.a_probe(str(day.rng.choice(["agent", "fixed"]))), script)


def _deaf(day: Slipped) -> None:
    script = (
        f"DELETE FROM sightings WHERE scan_id > {day.some_time_on()} "
        "AND abs(pseudonym % 100 + scan_id) % 100 > 0; "
        "UPDATE scans SET heard = (SELECT count(*) FROM sightings WHERE scan_id = id)"
    )
    day.edit(day.a_probe(str(day.rng.choice(["agent", "fixed"]))), script)


SLIPS: dict[str, Callable[[Slipped], None]] = {
    "none": lambda _: None,
    "the counts' time zone": _wrong_zone,
    "the counter's clock": _counters_clock,
    "one count's hour": lambda day: day.one(lambda c: _moved(c, 3600 * day.rng.choice([-1, 1]))),
    "a fixed probe's clock": _probes_clock,
    "one count's digits": _digits,
    "one count's gate or zone": _name,
    "two probes with one name": _one_name,
    "a dead probe": _dead,
    "a deaf probe": _deaf,
}


def run(runs: int | None) -> None:
    outcomes = defaultdict(list)
    for number, options in enumerate(KINDS.values()):
        for seed in FIRST_SEED + 100 * number + np.arange(runs or DAYS):
            folder, truth = simulated_day("today", int(seed), **options)
            for index, name in enumerate(SLIPS):
                outcomes[name].append(trial(folder, truth, name, [seed, index]))
    outcomes["every slip"] = [each for name in list(SLIPS)[1:] for each in outcomes[name]]
    rows = []
    for name, each in outcomes.items():
        quoted = [(error, failed) for grade, error, failed in each if grade != "doubtful"]
        error = f"{np.median([abs(error) for error, _ in quoted]):.1%}" if quoted else "-"
        rows.append([name, len(each), len(quoted), error, sum(failed for _, failed in quoted)])
    print_table("Slips", ("Slip", "Trials", "Quotable", "Their median error", "Missed"), rows)


def trial(folder: Path, truth: Truth, slip: str, seed: list[int]) -> tuple[str, float, bool]:
    """The headline's grade and error, and whether it failed."""
    event = read_event(folder / "event.toml", ReadOptions())
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(folder, copy, dirs_exist_ok=True)
        counts = [*event.hand_counts, *event.head_counts]
        SLIPS[slip](day := Slipped(Path(copy), counts, np.random.default_rng(seed)))
        try:
            survey = passerby.load(copy, event=folder / "event.toml")
        except passerby.InputError:
            return "doubtful", np.nan, False
    kind = "hand_counts" if event.hand_counts else "head_counts"
    crowd = passerby.estimate(
        replace(survey, event=replace(survey.event, **{kind: (*day.counts,)}))
    )
    figure, true = crowd.attendance, truth.attendance
    if not event.hand_counts:
        figure, true = crowd.peak_people, truth.people_present.max()
    if not figure:
        return "doubtful", np.nan, False
    high = np.inf if crowd.grade == "at-least" else figure.high or np.inf
    return crowd.grade, figure.estimate / true - 1, not figure.low <= true <= high
