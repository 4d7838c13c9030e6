"""Kinds of event x sites x lengths of visit x ways of walking, in 2010's radio world and today's.

The count is the size in 2010, beside the first-order jackknife. Today it is the device-hours,
beside a quarter of an hour for each address heard. The timeline stands beside each address being
present from its first sighting to its last, with five minutes more at each end if it lasts. That is
scaled to the estimated size or device-hours of the time watched, and again to the true totals,
which no survey knows. The map stands beside a heat map of the sightings.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import shapely

import passerby
from benchmarks.situations.crowds import CROWDS
from benchmarks.situations.day import OPENS_S, ORIGIN, Day, Situation, simulate
from benchmarks.tables import print_table
from passerby.answers.timeline.points import Point
from passerby.arrays import Floats
from passerby.errors import NoAnswerError
from passerby.grading.grade import Grade
from passerby.results import Band, Estimate
from passerby.simulation.venues.venue import Points
from passerby.size.methods import DEFAULT, size_by
from passerby.survey.coverage.ground import Ground

DAYS, FIRST_SEED = 8, 241_000
_DAYS_A_MAP = 3  # The map costs more, so only some days get one.
_CLEARLY_WORSE = 0.05
_BLOCKS = 5

_GOOD = "roam", "two shifts", "four pairs"
_BAD = "one group", "own zones", "half the site", "half the hours", "trip home"
_UNEVEN = "a rush of agents", "brief shifts", "a late start", "a long break"
_STROLLS = list(product(("hall", "field"), ("short", "long")))
WELL_RUN = [
    *(Situation("market", *s, walk) for s in _STROLLS for walk in (*_GOOD, "fixed probes")),
    *(Situation("staffed", *s, w) for s in _STROLLS[::2] for w in (*_GOOD, "fixed probes")),
    *(Situation(kind, *s, "roam") for kind in ("uneven", "passing") for s in _STROLLS),
    *(Situation("zoned", *s, walk) for s in _STROLLS for walk in ("roam", "four pairs")),
    *(Situation("seated", site, "whole", "roam") for site in ("hall", "field")),
    Situation("seated", "field", "whole", "aisles 25 m apart"),
    *(Situation("march", "street", "whole", walk) for walk in ("both kerbs", "up and down")),
]
BADLY_RUN = [
    *(Situation("market", "field", visit, w) for visit in ("short", "long") for w in _BAD),
    *(Situation("market", "field", "long", w, gps=False) for w in ("one group", "trip home")),
    *(Situation("zoned", *s, "own zones") for s in _STROLLS),
    *(Situation("zoned", "field", "long", w) for w in ("fixed probes", "half the site")),
    *(Situation("seated", "field", "whole", w) for w in ("aisles 50 m apart", "half the site")),
    *(Situation("seated", site, "whole", "fixed probes") for site in ("hall", "field")),
    Situation("seated", "field", "whole", "aisles 50 m apart", gps=False),
    *(Situation("march", "street", "whole", walk) for walk in ("one kerb", "keep their places")),
    *(Situation("market", *s, walk) for s in _STROLLS for walk in _UNEVEN),
    *(Situation("staffed", "field", "short", walk) for walk in _UNEVEN),
]


@dataclass(frozen=True)
class Trial:
    grade: Grade
    error: float  # NaN without an answer.
    baseline: float
    holds: float = 0.0  # For a timeline, the share of its points.
    informed: float = np.nan  # The error of a baseline that is told the true total.


@dataclass(frozen=True)
class Cell:
    situation: Situation
    well_run: bool
    counts: list[Trial]
    timelines: list[Trial]
    maps: list[Trial]


def run(runs: int | None) -> None:
    for today, world in (False, "2010"), (True, "today"):
        cells = [
            measure(replace(situation, today=today), situation in WELL_RUN, seeds)
            for number, situation in enumerate(WELL_RUN + BADLY_RUN)
            for seeds in [FIRST_SEED + 100 * number + np.arange(runs or DAYS)]
        ]
        columns = (
            "error",
            "baseline",
            "held",
            "sound / rough / at-least / doubtful",
            "timeline",
            "map",
        )
        print_table(f"Every situation, {world}", ("situation", *columns), map(_cell_row, cells))
        columns = "days", "error", "baseline", "sound", "rough", "those held"
        columns += "at-least and held", "sound timelines held"
        print_table(f"By kind of event, {world}", ("surveys", *columns), _summary(cells))
        for name in "counts", "timelines", "maps":
            worse = [_name(c.situation) for c in cells if _clearly_worse(getattr(c, name))]
            print(f"\nClearly worse than the baseline, of {name}: {'; '.join(worse) or 'none'}.")
        informed = (
            _name(cell.situation)
            for cell in cells
            if _clearly_worse([replace(trial, baseline=trial.informed) for trial in cell.timelines])
        )
        print(f"\nClearly worse than a timeline told the total: {'; '.join(informed) or 'none'}.")


def measure(situation: Situation, well_run: bool, seeds: Sequence[int]) -> Cell:
    """Half the days have an event file, unless the situation is about having one or not."""
    cell = Cell(situation, well_run, [], [], [])
    for number, seed in enumerate(seeds):
        needs_file = situation.walk.startswith("half") or situation.walk == "a late start"
        event_file = needs_file or (number % 2 == 0 and situation.walk != "trip home")
        varied = replace(situation, event_file=event_file, lasting_share=0.1 * (number // 2 % 2))
        day = simulate(varied, int(seed))
        crowd = passerby.estimate(day.survey)
        cell.counts.append(_count(day, crowd, situation.today))
        cell.timelines.append(_timeline(day, crowd, situation.today))
        if number % _DAYS_A_MAP == 0 and situation.gps:
            cell.maps.extend(_map(day))
    return cell


def _count(day: Day, crowd, today: bool) -> Trial:
    survey = day.survey
    if today:
        found, truth, baseline = crowd.device_hours, day.device_hours, len(survey.devices) / 4
    else:
        pairs = np.unique(
            survey.sightings.device * len(survey.probes) + survey.scans.probe[survey.sightings.scan]
        )
        singles = (np.bincount(pairs // len(survey.probes)) == 1).sum()
        found, truth = crowd.size, day.size
        baseline = len(survey.devices) + singles * (1 - 1 / len(survey.probes))
    if not (found and found.estimate):
        return Trial(crowd.grade, np.nan, abs(baseline / truth - 1))
    holds = _holds(found, truth, found.grade)
    return Trial(found.grade, abs(found.estimate / truth - 1), abs(baseline / truth - 1), holds)


def _holds(found: Estimate | Band | Point, truth: float, grade: Grade) -> bool:
    """`at-least` promises only the low end."""
    high = np.inf if grade is Grade.AT_LEAST or found.high is None else found.high
    return (found.low or 0) <= truth <= high


def _timeline(day: Day, crowd, today: bool) -> Trial:
    """The mean error as a share of the peak, over the moments that have an estimate."""
    timeline = passerby.timeline(day.survey, answer=crowd)
    bands = ((point.time, point.devices if today else point) for point in timeline.timeline)
    known = [(time, band) for time, band in bands if band and band.estimate is not None]
    if not known or (not today and timeline.counts != "size"):
        return Trial(timeline.grade, np.nan, np.nan)
    time_s, found = np.array([(time.timestamp(), band.estimate) for time, band in known]).T
    rows, seen = day.survey.sightings, len(day.survey.devices)
    first_s, last_s = np.full(seen, np.inf), np.zeros(seen)
    np.minimum.at(first_s, rows.device, day.survey.scans.time_s[rows.scan] - 300 * (not today))
    np.maximum.at(last_s, rows.device, day.survey.scans.time_s[rows.scan] + 300 * (not today))
    plain = np.searchsorted(np.sort(first_s), time_s) - np.searchsorted(np.sort(last_s), time_s)
    plain = plain * 3600 / (last_s - first_s).sum() if today else plain / seen
    # A guess at unwatched hours would only inflate the baseline.
    if today:
        totals = np.median(crowd.draws.devices.every.hours()), day.device_hours
    else:
        totals = size_by(DEFAULT, day.survey).size.estimate, day.size
    truth = day.present(time_s)
    error, baseline, informed = (
        abs(curve - truth).mean() / truth.max()
        for curve in (found, plain * totals[0], plain * totals[1])
    )
    holds = [_holds(band, n, timeline.grade) for (_, band), n in zip(known, truth, strict=True)]
    return Trial(timeline.grade, error, baseline, np.mean(holds), informed)


def _map(day: Day) -> Iterator[Trial]:
    """The share of the crowd in the wrong block."""
    try:
        found = passerby.density(day.survey, cell_m=min(day.ground.corner.imag / 10, 10.0))
    except NoAnswerError:
        return
    ground, legs, scans = Ground(*ORIGIN), day.visits.legs, day.survey.scans
    lon, lat = shapely.get_coordinates(
        [shapely.geometry.shape(feature.geometry).centroid for feature in found.features]
    ).T
    share = _in_blocks(day, ground.points(lat, lon), [cell.share for cell in found.cells])
    heat = _in_blocks(day, ground.points(scans.lat, scans.lon), day.survey.heard())
    # Only the hours that were watched can be mapped.
    start_s, end_s = (
        np.clip(t, *scans.time_s[[0, -1]] - OPENS_S) for t in (legs.start_s, legs.end_s)
    )
    steps = (np.arange(10) + 0.5)[:, None] / 10
    weights = np.tile(
        np.bincount(day.owner, minlength=len(day.visits.arrival_s))[legs.walker]
        * (end_s - start_s),
        10,
    )
    truth = _in_blocks(day, legs.at(start_s + steps * (end_s - start_s)).ravel(), weights)
    yield Trial(found.grade, abs(share - truth).sum() / 2, abs(heat - truth).sum() / 2)


def _in_blocks(day: Day, points: Points, weights) -> Floats:
    corner = day.ground.corner
    east, north = (
        np.clip(_BLOCKS * along // side, 0, _BLOCKS - 1).astype(int)
        for along, side in ((points.real, corner.real), (points.imag, corner.imag))
    )
    sums = np.bincount(east * _BLOCKS + north, weights, _BLOCKS**2)
    return sums / sums.sum()


def _errors(trials: Sequence[Trial]) -> tuple[float, float]:
    """The median errors, ours and the baseline's, on the days with an answer."""
    pairs = [(t.error, t.baseline) for t in trials if np.isfinite(t.error)]
    return tuple(np.median(pairs, axis=0)) if pairs else (np.nan, np.nan)


def _clearly_worse(trials: Sequence[Trial]) -> bool:
    error, baseline = _errors([t for t in trials if t.grade is not Grade.DOUBTFUL])
    return error > baseline + _CLEARLY_WORSE


def _name(situation: Situation) -> str:
    visits = "" if situation.visit == "whole" else f"{situation.visit} visits, "
    name = f"{situation.kind}, {situation.site}, {visits}{situation.walk}"
    return name if situation.gps else f"{name}, no GPS"


def _percent(share: float) -> str:
    return f"{share:.1%}" if np.isfinite(share) else "-"


def _held(trials: Sequence[Trial]) -> str:
    answered = [trial for trial in trials if np.isfinite(trial.error)]
    return f"{sum(t.holds for t in answered)}/{len(answered)}" if answered else "-"


def _cell_row(cell: Cell) -> list[str]:
    grades = Counter(trial.grade for trial in cell.counts)
    pictures = (
        "{} ({}) {}".format(
            *map(_percent, _errors(trials)), ", ".join(sorted({t.grade for t in trials}))
        )
        for trials in (cell.timelines, cell.maps)
    )
    return [
        _name(cell.situation),
        *map(_percent, _errors(cell.counts)),
        _held(cell.counts),
        " / ".join(str(grades[grade]) for grade in Grade),
        *pictures,
    ]


def _summary(cells: Sequence[Cell]) -> Iterator[list[str]]:
    for well_run, kind in product((True, False), CROWDS):
        own = [cell for cell in cells if (cell.well_run, cell.situation.kind) == (well_run, kind)]
        if not own:
            continue
        trials = [trial for cell in own for trial in cell.counts]
        timelines = [trial for cell in own for trial in cell.timelines]
        bands = [t.holds for t in timelines if t.grade is Grade.SOUND and np.isfinite(t.error)]
        sound, rough, at_least = (
            [t for t in trials if t.grade is g] for g in (Grade.SOUND, Grade.ROUGH, Grade.AT_LEAST)
        )
        yield [
            f"{kind}, {'well' if well_run else 'badly'} run",
            str(len(trials)),
            *map(_percent, _errors([t for t in trials if t.grade is not Grade.DOUBTFUL])),
            *(f"{len(graded) / len(trials):.0%}" for graded in (sound, rough)),
            _held(sound + rough),
            _held(at_least),
            f"{np.mean(bands):.0%}" if bands else "-",
        ]
