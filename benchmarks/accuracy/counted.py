"""Real radios beside real counts of people: walkers in a park and at a station, bus riders,
and rooms whose sensors only count.

Each trial draws the counts that Passerby is given at random, and scores it on all of them. The
plain ratio scales what was heard by the given people over what was heard during their counts.
Straight lines join the given counts, which for walkers are of people a minute.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

import passerby
from benchmarks.scores import Score, of_count, of_curve
from benchmarks.tables import print_table, real_data
from passerby.event import HeadCount
from passerby.results import Band

DRAWS, SENSOR_DRAWS = 100, 20
_PERIODS = {"park": 4, "station": 2}
_HEAD_COUNTS = 4
# Each set's time zone, and the head counts that are given for each room, or else for each day.
_SENSORS = {
    "lecture-room": ("Asia/Singapore", "zone", 12),
    "classrooms": ("Europe/Dublin", "zone", 12),
    "library": ("Europe/Madrid", "date", 5),
}


class Tried(NamedTuple):
    score: Score  # Its baseline is the plain ratio.
    lines: float  # The error of straight lines.
    grade: str

    @property
    def quotable(self) -> bool:
        return self.grade in ("sound", "rough")


def run(runs: int | None) -> None:
    if not (folder := real_data("the real counts of people")):
        return
    draws = runs or DRAWS
    rows = {name: _row(name, tried) for name, tried in trials(folder, draws).items()}
    header = "Site", "Error", "Plain ratio", "Straight lines", "Half-width", "Sound", "Rough"
    for title, names in (
        (f"Real counts of people, {draws} draws", (*_PERIODS, "bus")),
        (f"Real sensors that only count, {min(draws, SENSOR_DRAWS)} draws", _SENSORS),
    ):
        print_table(title, (*header, "Those hold"), (rows[name] for name in names))


def trials(folder: Path, draws: int = DRAWS) -> dict[str, list[Tried]]:
    rng = np.random.default_rng(0)
    return {
        **{name: list(walkers(folder, name, draws, rng)) for name in _PERIODS},
        "bus": list(riders(folder, draws, rng)),
        **{name: list(sensors(folder, name, min(draws, SENSOR_DRAWS), rng)) for name in _SENSORS},
    }


def _row(name: str, tried: list[Tried]) -> list[str]:
    error, _, _, width, ratio = np.array([each.score for each in tried]).T
    figures = error.mean(), ratio.mean(), np.mean([each.lines for each in tried]), np.median(width)
    grades = [str(sum(each.grade == grade for each in tried)) for grade in ("sound", "rough")]
    held = [each.score.holds for each in tried if each.quotable]
    return [name, *map("{:.1%}".format, figures), *grades, f"{np.mean(held):.0%}" if held else "-"]


def walkers(folder: Path, name: str, draws: int, rng: np.random.Generator) -> Iterator[Tried]:
    event = {"hand_counts": folder / f"counted/{name}-people.csv", "gates": {"line": "once"}}
    survey = passerby.load(folder / f"counted/{name}.csv.gz", event=event)
    counts, time_s = survey.event.hand_counts, survey.scans.time_s[survey.sightings.scan]
    start_s, end_s, people = np.array([(c.start_s, c.end_s, c.people) for c in counts]).T
    during = (time_s >= start_s[:, None]) & (time_s < end_s[:, None])
    heard = np.array([len(np.unique(survey.sightings.device[rows])) for rows in during])
    middle_s, length_s = (start_s + end_s) / 2, end_s - start_s
    for _ in range(draws):
        given = np.sort(rng.choice(len(counts), _PERIODS[name], replace=False))
        chosen = replace(survey.event, hand_counts=tuple(counts[row] for row in given))
        crowd = passerby.estimate(replace(survey, event=chosen))
        plain = heard.sum() * people[given].sum() / heard[given].sum()
        lines = np.interp(middle_s, middle_s[given], (people / length_s)[given]) @ length_s
        score = of_count(crowd.attendance, people.sum(), plain)
        yield Tried(score, abs(lines / people.sum() - 1), crowd.grade)


def riders(folder: Path, draws: int, rng: np.random.Generator) -> Iterator[Tried]:
    """A count from each quarter of the stretches between stops, from emptiest to fullest."""
    survey = passerby.load(folder / "counted/bus.csv.gz")
    stops = pl.read_csv(folder / "counted/bus-people.csv", try_parse_dates=True)
    stop_s, people = stops["time"].dt.epoch("s").to_numpy(), stops["people"].to_numpy()
    middle_s = (stop_s[1:] + stop_s[:-1]) / 2
    quarters = np.array_split(np.argsort(people[:-1], kind="stable"), _HEAD_COUNTS)
    for _ in range(draws):
        given = np.sort([rng.choice(quarter) for quarter in quarters])
        counts = tuple(HeadCount(float(middle_s[row]), int(people[row])) for row in given)
        found = passerby.timeline(replace(survey, event=replace(survey.event, head_counts=counts)))
        points = [p for p in found.timeline if stop_s[0] <= p.time.timestamp() <= stop_s[-1]]
        points = [point for point in points if point.people]
        time_s = np.array([point.time.timestamp() for point in points])
        truth = people[np.searchsorted(stop_s, time_s, "right") - 1]
        heard = np.array([point.heard_per_scan or 0 for point in points])
        plain = heard * people[given].sum() / np.interp(middle_s[given], time_s, heard).sum()
        lines = abs(np.interp(time_s, middle_s[given], people[given]) - truth).mean() / truth.max()
        score = of_curve([point.people for point in points], truth, truth.max(), plain)
        yield Tried(score, lines, found.grade)


def sensors(folder: Path, name: str, draws: int, rng: np.random.Generator) -> Iterator[Tried]:
    """A count from each equal part of the range heard. Each room is scored from 08:00 to 20:00."""
    zone, unit, parts = _SENSORS[name]
    survey = passerby.load(folder / f"counted/{name}.csv.gz", event={"time_zone": zone})
    heard, truth = (
        pl.read_csv(folder / f"counted/{name}{end}", try_parse_dates=True).sort("time")
        for end in (".csv.gz", "-people.csv")
    )
    local = pl.col("time").dt.convert_time_zone(zone)
    truth = truth if "zone" in truth else truth.with_columns(zone=pl.lit(heard["probe"][0]))
    truth = (
        truth.join_asof(heard, on="time", by_left="zone", by_right="probe", strategy="nearest",
                        tolerance="5m", check_sortedness=False)
        .filter(local.dt.hour().is_between(8, 19), pl.col("devices").is_not_null())
        .with_columns(time_s=pl.col("time").dt.epoch("s"), date=local.dt.date())
    )  # fmt: skip
    for _ in range(draws):
        given = pl.concat(_spanning(own, parts, rng) for own in truth.partition_by(unit))
        counts = tuple(HeadCount(*row) for row in given["time_s", "people", "zone"].rows())
        crowd = passerby.estimate(replace(survey, event=replace(survey.event, head_counts=counts)))
        for (room,), own in truth.partition_by("zone", as_dict=True).items():
            told = given.filter(zone=room).sort("time")
            time_s, people, devices = own["time_s", "people", "devices"].to_numpy().T
            bands = [Band(*row) for row in crowd.draws.rooms[room].at(time_s, 300).T.round(1)]
            plain = devices * told["people"].sum() / told["devices"].sum()
            lines = abs(np.interp(time_s, told["time_s"], told["people"]) - people).mean()
            score = of_curve(bands, people, people.max(), plain)
            yield Tried(score, lines / people.max(), crowd.grade)


def _spanning(counts: pl.DataFrame, parts: int, rng: np.random.Generator) -> pl.DataFrame:
    """Where nobody counted in a part of the range, the nearest count stands in."""
    devices, rows = counts["devices"].to_numpy() + rng.random(len(counts)) - 0.5, []
    for level in np.interp(np.arange(parts) + rng.random(parts), [0, parts], [0, devices.max()]):
        rows.append(next(row for row in abs(devices - level).argsort() if row not in rows))
    return counts[rows]
