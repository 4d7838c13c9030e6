"""Fits the constants of an open site's plan: python -m benchmarks.post_plan [--check]"""

import sys
from dataclasses import astuple, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

import passerby
from benchmarks.days import simulated_day
from benchmarks.tables import print_table
from passerby.event import HeadCount
from passerby.planning.posts.widths import CONSTANTS, Counting, PostConstants, expected

FITTED_ON = range(6000, 6024)
CHECKED_ON = range(6100, 6120)
_MISCOUNT_SD = 0.04
_MOST_ASKED = 160


class Trial(NamedTuple):
    m2_a_post: float
    lasting: float  # Visitors with a lasting address.
    found: Counting
    error: float  # Of the visits.
    holds: bool

    def planned(self, constants: PostConstants = CONSTANTS) -> Counting:
        work = self.found.head_counts, self.found.asked
        return expected(self.m2_a_post, self.lasting, *work, constants)


def trials(seed: int) -> list[Trial]:
    """One varied market, counted in three ways, with head counts at the planned times."""
    rng = np.random.default_rng(seed)
    lasting, posts = float(rng.choice([0, 0, 0.02, 0.05])), int(rng.choice([1, 2, 3, 4, 6, 9]))
    options = {"lasting_share": lasting, "posts": posts, "asked": _MOST_ASKED}
    folder, truth = simulated_day("today", seed, layout="market", vary=True, **options)
    survey, found = passerby.load(folder, event=folder / "event.toml"), []
    for heads, asked in zip((4, 6, 10), rng.permutation([20, 50, _MOST_ASKED]), strict=True):
        minutes = ((np.arange(heads) + 0.5) / heads * len(truth.time_s)).astype(int)
        people = np.rint(truth.people_present[minutes] * rng.normal(1, _MISCOUNT_SD, heads))
        counts = tuple(map(HeadCount, truth.time_s[minutes].tolist(), map(int, people)))
        answers = tuple(rng.choice(survey.event.stays_min, asked, replace=False).tolist())
        event = replace(survey.event, head_counts=counts, stays_min=answers)
        crowd = passerby.estimate(replace(survey, event=event))
        visits, true = crowd.attendance, truth.attendance
        figures = visits, crowd.mean_stay_min, crowd.person_hours
        widths = Counting(heads, int(asked), *((f.high - f.low) / 2 / f.estimate for f in figures))
        score = visits.estimate / true - 1, visits.low <= true <= visits.high
        found.append(Trial(truth.area_m2 / posts, lasting * true, widths, *score))
    return found


def fit(found: list[Trial]) -> PostConstants:
    def misses(logs):
        constants = PostConstants(*np.exp(logs))
        pairs = [(astuple(t.found)[2:], astuple(t.planned(constants))[2:]) for t in found]
        return np.diff(np.log(pairs), axis=1).ravel()

    start = np.log(astuple(CONSTANTS))
    best = least_squares(misses, start, diff_step=0.02, loss="soft_l1", f_scale=0.2)
    return PostConstants(*np.exp(best.x).round(3).tolist())


def check(seeds: range) -> None:
    """The widths that `plan` promises, against those of days that it was not fitted to."""
    found, rows = [trial for seed in seeds for trial in trials(seed)], []
    for name in ("visits", "mean_stay", "person_hours"):
        real, planned = np.array(
            [(getattr(t.found, name), getattr(t.planned(), name)) for t in found]
        ).T
        over = "{1:.2f} ({0:.2f} to {2:.2f})".format(*np.quantile(real / planned, [0.1, 0.5, 0.9]))
        rows.append([f"`{name}`", f"{np.median(planned):.0%}", f"{np.median(real):.0%}", over])
    header = "Half-width of", "Planned", "Found", "Found over planned (10% to 90%)"
    print_table(f"Plans for {len(seeds)} markets, each counted in three ways", header, rows)


if __name__ == "__main__":
    if "--check" in sys.argv:
        check(CHECKED_ON)
    else:
        print(fit([trial for seed in FITTED_ON for trial in trials(seed)]))
