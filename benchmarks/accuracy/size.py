"""The default size beside the papers' models and two classical ones."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

import passerby
from benchmarks.days import simulated_day
from benchmarks.tables import print_table, real_data
from benchmarks.traces import NAMES, SEEDS, Draw, draws
from passerby.errors import NoAnswerError
from passerby.grading.survey import grade_survey
from passerby.results import Estimate
from passerby.size.methods import DEFAULT, ModelOptions, size_by
from passerby.size.robust.shapes import ShapePrior
from passerby.size.robust.size import robust_size_of
from passerby.survey.summaries.contacts import GAP_S
from passerby.survey.survey import Survey

DAYS, FIRST_SEED = 20, 2000
METHODS = {
    "default": (DEFAULT, ModelOptions()),
    "`poisson-gamma`": ("poisson-gamma", ModelOptions()),
    "`poisson-gamma`, 20-minute gap": ("poisson-gamma", ModelOptions(gap_s=GAP_S)),
    "`poisson-gamma-2011`": ("poisson-gamma-2011", ModelOptions()),
    "`jackknife-1`": ("jackknife-1", ModelOptions()),
    "`lee-chao-mth`": ("lee-chao-mth", ModelOptions()),
}
OTHER_CROWDS = {
    "4 agents": ("paleo", {"agents": 4, "gates": False}),
    "25 agents": ("paleo", {"agents": 25, "gates": False}),
    "four times the area": ("paleo", {"area_m2": 1_200_000, "gates": False}),
    "400 devices, 6 agents, 5 hours": (
        "paleo",
        {"size": 400, "agents": 6, "hours": 5, "area_m2": 40_000, "gates": False},
    ),
    "campus": ("campus", {}),
}
PRIORS = [ShapePrior(*values) for values in product((1.5, 2, 2.7, 3.5, 5), (0.25, 0.5, 1))]
COLUMNS = (
    *("mean error", "median", "90th percentile", "worst"),
    *("interval holds", "median half-width", "no answer"),
)


@dataclass(frozen=True)
class Trial:
    size: Estimate | None
    truth: int

    @property
    def error(self) -> float:
        return abs(self.size.estimate / self.truth - 1) if self.size else np.inf

    @property
    def holds(self) -> bool:
        return bool(self.size) and self.size.low <= self.truth <= (self.size.high or np.inf)

    @property
    def half_width(self) -> float:
        """As a share of the estimate."""
        if not self.size or self.size.high is None:
            return np.inf
        return (self.size.high - self.size.low) / 2 / self.size.estimate


def run(runs: int | None) -> None:
    if folder := real_data("the real traces"):
        seeds = range(FIRST_SEED, FIRST_SEED + (runs or SEEDS))
        traces = list(draws(folder, seeds, names=NAMES))
        _all_methods(f"Size on real traces, {len(traces)} draws", _cases(traces))
        unseen = list(draws(folder, seeds, held_out=True))
        _all_methods(f"Size on the held-out real days, {len(unseen)} draws", _cases(unseen))
        rows = [
            _row(f"`{name}`", _default(_cases(d for d in traces if d.name == name)))
            for name in NAMES
        ]
        further = range(seeds.stop, seeds.stop + 5 * len(seeds))
        for label, others in {
            f"all, on {5 * len(traces):,} further draws": draws(folder, further, names=NAMES),
            "all, with half the agents": draws(folder, seeds, 0.5, NAMES),
            "all, with twice the agents": draws(folder, seeds, 2, NAMES),
        }.items():
            rows.append(_row(label, _default(_cases(others))))
        sound = [draw for draw in traces if _is_sound(draw.survey)]
        rows.append(_row(f"the {len(sound)} graded `sound`", _default(_cases(sound))))
        rows.append(_row("all, prior chosen on the other four", _leave_one_set_out(traces)))
        print_table("The default on real traces", ("data", *COLUMNS), rows)
    days = runs or DAYS
    _all_methods(f"Size on {days} simulated Paléo days", _days("paleo", days))
    rows = [
        _row(label, _default(_days(preset, max(days // 5, 1), **overrides)))
        for label, (preset, overrides) in OTHER_CROWDS.items()
    ]
    print_table("The default on other simulated crowds", ("crowd", *COLUMNS), rows)


Cases = Iterable[tuple[Survey, int]]


def _cases(traces: Iterable[Draw]) -> Cases:
    return ((draw.survey, draw.truth) for draw in traces)


def _days(preset: str, days: int, **overrides: object) -> Cases:
    for seed in range(FIRST_SEED, FIRST_SEED + days):
        folder, truth = simulated_day(preset, seed, **overrides)
        yield passerby.load(folder, event=folder / "event.toml"), truth.size


def trial_of(survey: Survey, truth: int, method: str, options: ModelOptions) -> Trial:
    try:
        return Trial(size_by(method, survey, options).size, truth)
    except NoAnswerError:
        return Trial(None, truth)


def _default(cases: Cases) -> list[Trial]:
    return [trial_of(*case, DEFAULT, ModelOptions()) for case in cases]


def _is_sound(survey: Survey) -> bool:
    try:
        findings = size_by(DEFAULT, survey).findings
    except NoAnswerError:
        return False
    return grade_survey(survey, "size", also=findings)["grade"] == "sound"


def _all_methods(title: str, cases: Cases) -> None:
    trials = [[trial_of(*case, *method) for method in METHODS.values()] for case in cases]
    rows = map(_row, METHODS, zip(*trials, strict=True))
    print_table(title, ("method", *COLUMNS), rows)


def _leave_one_set_out(traces: Sequence[Draw]) -> list[Trial]:
    """Score each data set with the prior that has the least mean error on the other four."""
    trials = [[Trial(robust_size_of(d.survey, p).size, d.truth) for d in traces] for p in PRIORS]
    errors = np.array([[trial.error for trial in row] for row in trials])
    names = np.array([draw.name for draw in traces])
    best = {name: int(errors[:, names != name].mean(axis=1).argmin()) for name in NAMES}
    return [trials[best[name]][number] for number, name in enumerate(names)]


def _row(label: str, trials: Sequence[Trial]) -> list[str]:
    """A method is scored on the answers that it gave."""
    answered = [trial for trial in trials if trial.size]
    unanswered = str(len(trials) - len(answered))
    if not answered:
        return [label, *["-"] * (len(COLUMNS) - 1), unanswered]
    errors = np.array([trial.error for trial in answered])
    figures = (
        errors.mean(),
        *np.quantile(errors, [0.5, 0.9, 1]),
        np.mean([trial.holds for trial in answered]),
        np.median([trial.half_width for trial in answered]),
    )
    return [label, *(f"{f:,.1%}" if np.isfinite(f) else "unbounded" for f in figures), unanswered]
