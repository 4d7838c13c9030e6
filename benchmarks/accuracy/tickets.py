"""The people present at gates that have ticket scanners and no probe.

Scanners miss up to 3% of the entries and 15% of the exits. The baseline takes entries less exits,
which without exits is everyone who has come, or else joins the head counts with straight lines.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import passerby
from benchmarks.days import simulated_day
from benchmarks.scores import Score, of_count
from benchmarks.tables import print_table
from passerby.event import HandCount, HeadCount

_DAY = {"people": 2500, "hours": 4, "area_m2": 15_000, "gates": False, "vary": True}
# The first seed, and whether the day is untidy. From 2% to 8% of people have a lasting address.
_KINDS = {"": (83_000, False), ", untidy": (84_000, True)}
_DAYS, _PERIOD_MIN = 40, 15


def run(runs: int | None) -> None:
    quotable = defaultdict[str, list[Score]](list)
    for kind, (first, untidy) in _KINDS.items():
        for seed in range(first, first + (runs or _DAYS)):
            for way, crowd, score in tried(seed, untidy=untidy):
                is_quotable = crowd.person_hours and crowd.person_hours.grade in ("sound", "rough")
                quotable[way + kind] += [score] if is_quotable else []
    print_table(
        f"Person-hours from tickets, {runs or _DAYS} days a row",
        ("Given", "Quotable", "Error", "Baseline", "Bias", "Held", "Half-width"),
        (_row(name, scores) for name, scores in quotable.items()),
    )


def _row(name: str, scores: list[Score]) -> list[object]:
    if not scores:
        return [name, 0, *"-----"]
    error, bias, holds, width, baseline = np.mean(scores, axis=0)
    figures = f"{error:.1%}", f"{baseline:.1%}", f"{bias:+.1%}"
    return [name, len(scores), *figures, round(holds * len(scores)), f"{width:.1%}"]


def tried(seed: int, *, untidy: bool) -> Iterator[tuple[str, passerby.Crowd, Score]]:
    rng, lasting_share = np.random.default_rng(seed), (0.02, 0.04, 0.08)[seed % 3]
    folder, truth = simulated_day("today", seed, lasting_share=lasting_share, untidy=untidy, **_DAY)
    survey = passerby.load(folder, event=folder / "event.toml")
    came, went = (
        rng.binomial(
            passed.sum(axis=1)[1:].reshape(-1, _PERIOD_MIN).sum(axis=1), rng.uniform(least, 1)
        )
        for passed, least in ((truth.came_in, 0.97), (truth.went_out, 0.85))
    )
    edges_s = truth.time_s[::_PERIOD_MIN].tolist()
    both = tuple(
        HandCount(None, *period, int(people), int(out), 0, scanned=True)
        for *period, people, out in zip(edges_s, edges_s[1:], came, went, strict=False)
    )
    entries = tuple(replace(count, out=None) for count in both)
    at_s = truth.opens_s + (np.arange(4) + rng.random(4)) / 4 * (truth.closes_s - truth.opens_s)
    counted = np.interp(at_s, truth.time_s, truth.people_present) * rng.lognormal(0, 0.05, 4)
    heads = tuple(map(HeadCount, at_s.tolist(), counted.round().astype(int).tolist()))
    for way, hands, own, plain in (
        ("Entries", entries, (), (edges_s, np.r_[0, came.cumsum()])),
        ("Entries and exits", both, (), (edges_s, np.r_[0, (came - went).cumsum()])),
        ("Entries and four head counts", entries, heads, (at_s, counted)),
    ):
        event = replace(survey.event, hand_counts=hands, head_counts=own)
        crowd = passerby.estimate(replace(survey, event=event))
        baseline = np.interp(truth.time_s, *plain).mean() * _DAY["hours"]
        yield way, crowd, of_count(crowd.person_hours, truth.person_hours, baseline)
