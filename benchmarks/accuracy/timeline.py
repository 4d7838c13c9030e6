"""The timeline against the truth: simulated days, real contact traces and real head counts.

A day's error is the mean absolute difference, as a share of the true peak, over the points at
which an agent was on site. The baseline has each device present from 5 minutes before its
first sighting to 5 after its last, and is scaled to the same size as the timeline.
"""

import csv
import gzip
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

import passerby
from benchmarks.days import simulated_day
from benchmarks.tables import print_table, real_data
from benchmarks.traces import NAMES, Draw, draws
from passerby.answers.timeline.points import Timeline
from passerby.arrays import Floats
from passerby.event import Event
from passerby.size.presence.agents import present_at
from passerby.survey.summaries.contacts import find_contacts
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

Stays = tuple[Floats, Floats]  # Each device's true arrival and departure.
Score = tuple[float, ...]  # The error, the peak's, how often the band held, and its half-width.

_HEADER = ("Input", "Runs", "Method", "Error", "Worst run", "Peak", "Band holds", "Half-width")
_DAYS = (
    ("Paléo", "paleo", {}, 20),
    ("Paléo, 400 devices", "paleo", {"size": 400}, 5),
    ("Paléo, 4 agents", "paleo", {"agents": 4}, 5),
    ("Paléo, stays of 2.5 hours", "paleo", {"stay_hours": 2.5}, 5),
    ("Paléo, stays of 30 minutes", "paleo", {"stay_hours": 0.5}, 5),
    ("Campus", "campus", {}, 3),
)
_FIRST_SEED = 2000
_MARGIN_S = 300.0
_MID_EVENT_DAYS, _MID_EVENT_S = 5, (5 * 3600, 9 * 3600)  # Since the opening.
_TRACE_SEEDS = 5
_BRNO = (
    ("brno_pos1_2023-03-16",),
    ("brno_pos1_2024-02-15",),
    ("brno_pos2_2024-02-15",),
    ("brno_pos1_2024-02-15", "brno_pos2_2024-02-15"),
)


def run(runs: int | None) -> None:
    print_table("Timeline, simulated days", _HEADER, [*_simulated(runs), *_mid_event(runs)])
    if folder := real_data("the timeline on real data"):
        print_table("Timeline, real contact traces", _HEADER, _traces(folder, runs))
        header = ("Captures", "Step", "Points", "Correlation", "Mean error")
        rows = [_brno(folder / "wifi", names) for names in _BRNO]
        print_table("Relative timeline against head counts, Brno", header, rows)


def _seeds(runs: int | None, usual: int) -> range:
    return range(_FIRST_SEED, _FIRST_SEED + (runs or usual))


def _simulated(runs: int | None) -> Iterable[tuple[object, ...]]:
    for name, preset, overrides, days in _DAYS:
        scores = defaultdict(list)
        for seed in _seeds(runs, days):
            folder, truth = simulated_day(preset, seed, **overrides)
            survey = passerby.load(folder, event=folder / "event.toml")
            for method, score in _scores(survey, (truth.arrival_s, truth.departure_s)).items():
                scores[method].append(score)
        yield from (_row(name, method, each) for method, each in scores.items())


def _mid_event(runs: int | None) -> Iterable[tuple[object, ...]]:
    """Surveys that start and end with the crowd on site, and do not say when the event was open."""
    scores = []
    for seed in _seeds(runs, _MID_EVENT_DAYS):
        folder, truth = simulated_day("paleo", seed)
        survey = passerby.load(folder, event=folder / "event.toml").by(Role.AGENT)
        survey = survey.between(*(truth.opens_s + since_s for since_s in _MID_EVENT_S))
        timeline = passerby.timeline(replace(survey, event=Event()))
        scores.append(_score(timeline, (truth.arrival_s, truth.departure_s)))
    return [_row("Paléo, 20:00 to midnight only", "agents", scores)]


def _traces(folder: Path, runs: int | None) -> Iterable[tuple[object, ...]]:
    scores = defaultdict(list)
    for draw in draws(folder, _seeds(runs, _TRACE_SEEDS), names=NAMES):
        for method, score in _scores(draw.survey, _badge_stays(draw)).items():
            scores[draw.name, method].append(score)
    return [_row(name, method, each) for (name, method), each in scores.items()]


def _badge_stays(draw: Draw) -> Stays:
    """A badge counts as present from its first contact with anyone to its last."""
    time_s, badge = np.concatenate([draw.rows[:, [0, 1]], draw.rows[:, [0, 2]]]).T
    times = [time_s[badge == other] for other in np.setdiff1d(badge, draw.agents)]
    return np.array([t.min() for t in times]), np.array([t.max() for t in times])


def _scores(survey: Survey, stays: Stays) -> dict[str, Score]:
    answer = passerby.estimate(survey)
    alone = passerby.timeline(survey, use_gates=False, answer=answer)
    scores = {"agents": _score(alone, stays)}
    if answer.gates:
        scores["with gates"] = _score(passerby.timeline(survey, answer=answer), stays)
    contacts = find_contacts(survey.by(Role.AGENT).lasting())
    first_s, last_s = contacts.first_and_last_s()
    times_s = np.array([point.time.timestamp() for point in alone.timeline if point.agents])
    plain = present_at(first_s - _MARGIN_S, last_s + _MARGIN_S, times_s)
    plain *= (answer.size.estimate or contacts.seen) / contacts.seen
    scores["baseline"] = *_errors(plain, stays, times_s), np.nan, np.nan
    return scores


def _score(timeline: Timeline, stays: Stays) -> Score:
    points = [point for point in timeline.timeline if point.agents]
    times_s = np.array([point.time.timestamp() for point in points])
    truth = present_at(*stays, times_s)
    estimate, low, high = np.array([(p.estimate, p.low, p.high) for p in points], float).T
    # A point without an estimate counts as an estimate of nobody, and as a miss for the band.
    holds = np.mean((low <= truth) & ~(high < truth))
    width = np.nanmean(high - low) / 2 / _peak(stays) if np.isfinite(high).any() else np.nan
    return *_errors(np.nan_to_num(estimate), stays, times_s), holds, width


def _errors(estimate: Floats, stays: Stays, times_s: Floats) -> tuple[float, float]:
    error = np.abs(estimate - present_at(*stays, times_s)).mean() / _peak(stays)
    return error, abs(estimate.max() / _peak(stays) - 1)


def _peak(stays: Stays) -> float:
    return present_at(*stays, stays[0]).max()


def _row(name: str, method: str, scores: list[Score]) -> tuple[object, ...]:
    errors, *others = np.array(scores).T
    means = ["-" if np.isnan(column).all() else f"{np.nanmean(column):.1%}" for column in others]
    return name, len(scores), method, f"{errors.mean():.1%}", f"{errors.max():.1%}", *means


def _brno(folder: Path, names: tuple[str, ...]) -> tuple[object, ...]:
    """Both series are taken as shares of their own peak."""
    survey = passerby.load([folder / f"{name}.pcap" for name in names])
    timeline = passerby.timeline(survey)
    time_s, people = _head_counts(folder / f"{names[0]}.csv.gz", survey.scans.time_s[0])
    points = [p for p in timeline.timeline if p.estimate is not None]
    middles_s = np.array([point.time.timestamp() for point in points])
    within_s = timeline.step_s * np.linspace(-0.5, 0.5, 11)
    truth = np.interp(middles_s[:, None] + within_s, time_s, people).mean(axis=1)
    estimate = np.array([point.estimate for point in points])
    error = np.abs(estimate / estimate.max() - truth / truth.max()).mean()
    correlation = np.corrcoef(estimate, truth)[0, 1]
    step = f"{timeline.step_s / 60:g} min"
    return " + ".join(names), step, len(points), f"{correlation:.2f}", f"{error:.0%}"


def _head_counts(path: Path, start_s: float) -> tuple[Floats, Floats]:
    with gzip.open(path, "rt", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter=";"))
    rows = [row for row in rows if np.isfinite(float(row["occupancy"] or "nan"))]
    local_s = np.array([datetime.fromisoformat(f"{row['datetime']}Z").timestamp() for row in rows])
    # The table is in local time and starts with the capture, so they differ by whole hours.
    offset_s = round((local_s[0] - start_s) / 3600) * 3600
    return local_s - offset_s, np.array([float(row["occupancy"]) for row in rows])
