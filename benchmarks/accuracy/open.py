"""Open sites: the people present, the visits, those who passed through, and the stay.

The baseline for the people present is straight lines between the head counts, from nobody at the
opening to nobody at the close. That for the stay is the plain mean or quartile of the answers, or
else of the lasting addresses' spans that are as long as a visit. Its visits are the one over the
other. With hand counts, its visits are those counts scaled up to the day, and the stay follows.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

import passerby
from benchmarks.days import simulated_day
from benchmarks.post_plan import check as check_plans
from benchmarks.scores import Score, of_count, of_curve
from benchmarks.tables import print_table
from passerby.grading.grade import Grade

FIRST_SEED = 8000
RUNS = 30
_SEEDS_A_CASE = 100
CASES = {
    "2 to 6 posts, and 2% with a lasting address": {},
    "Posts, no lasting address, and 40 visitors asked": {"lasting_share": 0, "asked": 40},
    "Posts, no lasting address, and six hand counts": {"lasting_share": 0, "entry_counts": 6},
    "Three agents and no posts, 2% lasting": {"agents": 3, "posts": 0},
    "Three agents and posts, 2% lasting": {"agents": 3},
    "Untidy, with posts and 2% lasting": {"untidy": True},
    "Untidy, with posts, 2% lasting and 40 asked": {"untidy": True, "asked": 40},
}
PRESENT = "people present, as a share of the peak"
_QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}
_HEADER = (
    *("Count", "Answered", "Median error", "Mean error", "Bias", "Half-width"),
    *("Quotable hold", "Sound / rough / at least / doubtful", "Baseline: median", "mean"),
)


class Trial(NamedTuple):
    score: Score  # Under the grade "at least", it holds if its low end does.
    grade: Grade | None  # None: there was no answer.


def run(runs: int | None, first_seed: int = FIRST_SEED) -> None:
    days = runs or RUNS
    for number, (title, options) in enumerate(CASES.items()):
        trials, first = defaultdict(list), first_seed + number * _SEEDS_A_CASE
        for seed in range(first, first + days):
            for name, trial in score_day(*market(seed, **options)).items():
                trials[name].append(trial)
        rows = [_row(name, each) for name, each in trials.items()]
        print_table(f"{title}: {days} simulated markets", _HEADER, rows)
    first = first_seed + len(CASES) * _SEEDS_A_CASE
    check_plans(range(first, first + days))


def market(seed: int, **options):
    """A varied market's survey and truth."""
    folder, truth = simulated_day("today", seed, layout="market", vary=True, **options)
    return passerby.load(folder, event=folder / "event.toml"), truth


def score_day(survey, truth) -> dict[str, Trial]:
    crowd, event = passerby.estimate(survey), survey.event
    knots_s = [truth.opens_s, *(count.time_s for count in event.head_counts), truth.closes_s]
    heads = [0, *(count.people for count in event.head_counts), 0]
    person_min = np.interp(truth.time_s, knots_s, heads).sum()
    stays_min = np.array(event.stays_min) if event.stays_min else _spans_min(survey)
    stay_min = stays_min.mean()
    if event.hand_counts:
        counted_s = sum(count.end_s - count.start_s for count in event.hand_counts)
        rate = sum(count.people for count in event.hand_counts) / counted_s
        stay_min = person_min / (rate * (truth.closes_s - truth.opens_s))
    trials = {
        PRESENT: _present(survey, crowd, truth, knots_s, heads),
        "`attendance`": _count(crowd.attendance, truth.attendance, person_min / stay_min),
        "`mean_stay_min`": _count(crowd.mean_stay_min, truth.mean_stay_min, stay_min),
    }
    for name, share in _QUARTILES.items():
        found = crowd.stay_min and getattr(crowd.stay_min, name)
        true_min = getattr(truth, f"{name}_stay_min")
        trials[f"`stay_min.{name}`"] = _count(found, true_min, np.quantile(stays_min, share))
    trials["`passed_through`, as a share of all who came"] = _passers(crowd.passed_through, truth)
    return trials


def _spans_min(survey):
    lasting = survey.lasting()
    device, time_s = lasting.sightings.device, lasting.scans.time_s[lasting.sightings.scan]
    first_s, last_s = np.full((2, len(lasting.devices)), [[np.inf], [-np.inf]])
    np.minimum.at(first_s, device, time_s)
    np.maximum.at(last_s, device, time_s)
    spans_min = (last_s - first_s) / 60
    visits_min = spans_min[spans_min >= survey.event.shortest_visit_min]
    return visits_min if len(visits_min) else np.full(1, np.nan)


def _present(survey, crowd, truth, knots_s, heads) -> Trial:
    timeline = passerby.timeline(survey, answer=crowd)
    points = [point for point in timeline.timeline if point.people]
    times_s = np.array([point.time.timestamp() for point in points])
    present = np.interp(times_s, truth.time_s, truth.people_present)
    bands, lines = [point.people for point in points], np.interp(times_s, knots_s, heads)
    score = of_curve(bands, present, truth.people_present.max(), lines)
    if points and timeline.grade is Grade.AT_LEAST:
        score = score._replace(holds=np.mean([band.low for band in bands] <= present))
    return Trial(score, timeline.grade if points else None)


def _count(count, truth: float, baseline: float = np.nan) -> Trial:
    score = of_count(count, truth, baseline)
    if count is None or count.estimate is None:
        return Trial(score, None)
    if count.grade == Grade.AT_LEAST:
        score = score._replace(holds=count.low <= truth)
    return Trial(score, Grade(count.grade))


def _passers(count, truth) -> Trial:
    """Hardly anyone may have passed through, so an error of their own number would mean little."""
    if count is None or count.estimate is None:
        return _count(None, 1)
    came, grade = truth.attendance + truth.passed_through, Grade(count.grade)
    high = np.inf if count.high is None or grade is Grade.AT_LEAST else count.high
    error, holds = (count.estimate - truth.passed_through) / came, truth.passed_through <= high
    holds &= count.low <= truth.passed_through
    return Trial(Score(abs(error), error, holds, (high - count.low) / 2 / came, np.nan), grade)


def _row(name: str, trials: list[Trial]) -> list[object]:
    """A day with no answer counts as wholly wrong."""
    error, bias, holds, width, baseline = np.array([trial.score for trial in trials], float).T
    grades = Counter(trial.grade for trial in trials)
    quotable = [trial.grade not in (None, Grade.DOUBTFUL) for trial in trials]
    return [
        name,
        f"{len(trials) - grades[None]} of {len(trials)}",
        _summed_up(np.median, error),
        _summed_up(np.mean, error),
        f"{bias.mean():+.1%}",
        _summed_up(np.median, width),
        _summed_up(np.mean, holds[quotable], digits=0),
        " / ".join(str(grades[grade]) for grade in Grade),
        _summed_up(np.median, baseline),
        _summed_up(np.mean, baseline),
    ]


def _summed_up(how, shares, digits: int = 1) -> str:
    known = shares[np.isfinite(shares)]
    return f"{how(known):.{digits}%}" if len(known) else "-"
