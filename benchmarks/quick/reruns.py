"""The runs behind each headline, made and scored by the full benchmarks' own functions."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import passerby
from benchmarks import days, traces
from benchmarks.accuracy import counted, people, rooms, size, today
from benchmarks.accuracy import open as open_sites
from benchmarks.quick.verdicts import Run
from benchmarks.scores import Score
from passerby.grading.grade import Grade

GATE_DAYS, MARKET_DAYS, WALKED_DAYS = 12, 20, 40

Runs = dict[str, list[Run]]  # By the headline's name.


class Job(NamedTuple):
    work: Callable[[], Runs]
    shares: dict[str, float]  # Of each headline's runs, how many all the jobs together repeat.


def real_jobs(folder: Path) -> Iterator[Job]:
    """These are cheap enough to repeat whole."""
    for work, names in (
        (_counted, ("park", "station", "bus", "classrooms")),
        (_room, ("room",)),
        (partial(_badges, "badges", names=traces.NAMES), ("badges",)),
        (partial(_badges, "held-out badges", held_out=True), ("held-out badges",)),
    ):
        yield Job(partial(work, folder), dict.fromkeys(names, 1))


def simulated_jobs() -> Iterator[Job]:
    """A job a day. The days are the benchmarks' first, and so were not picked."""
    shares = dict.fromkeys(("devices", "map"), WALKED_DAYS / (2 * today.DAYS))
    for day in range(WALKED_DAYS):
        yield Job(partial(_walked, today.FIRST_SEED + day), shares)
    for name, case in ("gates", "none lasting"), ("untidy gates", "untidy"):
        seeds, options = people.CASES[case]
        for seed in seeds[:GATE_DAYS]:
            yield Job(partial(_gates, name, seed, options), {name: GATE_DAYS / len(seeds)})
    for day in range(MARKET_DAYS):
        work = partial(_market, open_sites.FIRST_SEED + day)
        yield Job(work, {"market": MARKET_DAYS / open_sites.RUNS})


def _run(score: Score, quotable: bool = True) -> Run:
    return Run(score.error, score.baseline, score.holds if quotable else np.nan)


def _counted(folder: Path) -> Runs:
    trials = counted.trials(folder)
    runs = {
        name: [_run(each.score, each.quotable) for each in trials[name]]
        for name in ("park", "station", "classrooms")
    }
    runs["bus"] = [_run(t.score._replace(baseline=t.lines), t.quotable) for t in trials["bus"]]
    return runs


def _room(folder: Path) -> Runs:
    paths = sorted(folder.glob("rooms/*.csv.gz"))
    return {"room": [Run(*rooms.trial(path, rooms.SHARES["as set"])[0]) for path in paths]}


def _badges(name: str, folder: Path, **which) -> Runs:
    seeds, runs = range(size.FIRST_SEED, size.FIRST_SEED + traces.SEEDS), []
    for draw in traces.draws(folder, seeds, **which):
        ours, plain = (
            size.trial_of(draw.survey, draw.truth, *size.METHODS[method])
            for method in ("default", "`jackknife-1`")
        )
        runs.append(Run(ours.error, plain.error, ours.holds))
    return {name: runs}


def _walked(seed: int) -> Runs:
    folder, truth = days.today(seed)
    survey = passerby.load(folder, event=folder / "event.toml")
    maps = today.map_scores(survey, truth)
    misplaced, holds, *_ = maps["default"]
    runs = {"map": [Run(misplaced, maps["raw heat map of sightings"][0], holds)]}
    if seed % 2 == 0:  # The days with no lasting address.
        _, present = next(today.devices_present(survey, passerby.estimate(survey), truth))
        runs["devices"] = [_run(present)]
    return runs


def _gates(name: str, seed: int, options: dict) -> Runs:
    _, attendance = next(people.scores_of("", *people.estimated_day(seed, options)))
    return {name: [_run(attendance)]}


def _market(seed: int) -> Runs:
    trial = open_sites.score_day(*open_sites.market(seed))["`attendance`"]
    return {"market": [_run(trial.score, trial.grade not in (None, Grade.DOUBTFUL))]}
