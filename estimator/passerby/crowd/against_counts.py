"""Sets a signal against the counts: sifts them, checks each against the rest, and gives people."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.crowd.calibration import Calibration, Design, Level, Scaled
from passerby.crowd.conflicts import sift
from passerby.crowd.count_check import CheckedCount, checked
from passerby.crowd.curve import DRAWS
from passerby.crowd.signal import Observed, Signal
from passerby.errors import NoAnswerError
from passerby.grading.grade import Finding, Grade, of_people
from passerby.survey.summaries.hand_counts import unused

_ASTRAY = 0.1  # The prior chance that the radios do not follow the people present.
_ALONE_DRIFT = 3.0  # People then change this many times as much as a ratio does.
_QUICK_CANDIDATES = 60
_MOST_COUNTS, _MOST_FOLDS = 200, 20
_FEWEST_HEARD = 5
_NOT_COVERED = "no probe was listening there for most of that time. Check its day and time zone"


@dataclass(frozen=True, eq=False)
class Calibrated:
    people: Floats  # Draws x layers x steps.
    candidate: Ints
    kept: tuple[Observed, ...]
    checks: tuple[CheckedCount, ...]
    warnings: tuple[str, ...]
    findings: tuple[Finding, ...]


class _Rivals:
    """The signal, and for those present also the counts alone, joined by lines that may wander."""

    def __init__(self, signals: list[Signal], counts: Sequence[Observed]) -> None:
        weights = {
            count: found for count in counts if (found := signals[0].weights(count)) is not None
        }
        self.counts = list(weights)
        stacked = np.array(list(weights.values()))
        self._designs = [Design(signal, self.counts, stacked) for signal in signals if weights]

    def given(self, counts: Sequence[Observed], level: Level | None) -> "_Weighed":
        rows = np.array([row for row, count in enumerate(self.counts) if count in counts], np.int64)
        levels = level, None
        return _Weighed(
            [Calibration(d, rows, own) for d, own in zip(self._designs, levels, strict=False)]
        )

    def predictions(self, kept: Sequence[Observed], level: Level | None) -> dict[Observed, Floats]:
        """Each count from the kept ones but itself. Of many, a few others are left out with it."""
        found: dict[Observed, Floats] = {}
        rng = np.random.default_rng(0)
        for fold in range(min(len(self.counts), _MOST_FOLDS)):
            own = self.counts[fold::_MOST_FOLDS]
            rest = [count for count in self.counts if count in kept and count not in own]
            if level or any(count.people for count in rest):
                model = self.given(rest, level)
                found |= {count: model.predict(self.counts.index(count), rng) for count in own}
        return found


class _Weighed:
    def __init__(self, models: list[Calibration]) -> None:
        priors = [1 - _ASTRAY, _ASTRAY] if models[1:] else [1.0]
        logs = np.log(priors) + [model.log_evidence for model in models]
        self._models, self.log_evidence = models, float(np.logaddexp.reduce(logs))
        self.astray = 1 - math.exp(logs[0] - self.log_evidence)
        self._alone = np.arange(DRAWS) < round(DRAWS * (1 if self.astray > 0.5 else self.astray))

    def predict(self, row: int, rng: np.random.Generator) -> Floats:
        draws = [model.predict(row, rng) for model in self._models]
        return np.where(self._alone, draws[-1], draws[0])

    def scaled(self, rng: np.random.Generator) -> Scaled:
        scaled = self._models[0].scaled(rng)
        if self._alone.any():
            scaled.people[self._alone] = self._models[-1].scaled(rng).people[self._alone]
        return scaled


def against_counts(
    signal: Signal, counts: Sequence[Observed], level: Level | None = None, about_level: str = ""
) -> Calibrated:
    """`level` is what is known beforehand, and `about_level` says where that is from."""
    quick, every = _with_rival(signal.thinned(_QUICK_CANDIDATES), level), _spread(counts)
    as_given = _Rivals(quick, every)

    def evidence(some: Sequence[Observed], level: Level | None) -> float:
        rivals = as_given if set(some) <= set(every) else _Rivals(quick, some)
        return rivals.given(some, level).log_evidence

    @cache
    def is_covered(count: Observed) -> bool:
        return signal.weights(count) is not None

    def suspects(some: Sequence[Observed], level: Level | None) -> list[Observed]:
        found = _Rivals(quick, some).predictions(some, level)
        logs = {count: np.log(draws + 1) for count, draws in found.items()}
        return sorted(
            found,
            key=lambda c: -abs(math.log(c.people + 1) - logs[c].mean()) / (logs[c].std() + 1e-9),
        )

    zone = signal.steps.zone
    sifted = sift(every, level, about_level, evidence, is_covered, suspects, zone)
    rivals = _Rivals(_with_rival(signal, level), sifted.counts)
    kept = tuple(count for count in sifted.kept if count in rivals.counts)
    warnings = [
        unused(c.count, zone, _NOT_COVERED) for c in sifted.counts if c not in rivals.counts
    ]
    _check_enough(signal, kept, warnings)
    if len(every) < len(counts):
        warnings.append(
            f"Of the {len(counts):,} counts, {len(every)} spread through them are used."
        )
    predicted, model = rivals.predictions(kept, sifted.level), rivals.given(kept, sifted.level)
    checks = tuple(checked(count, predicted.get(count), count in kept) for count in sifted.counts)
    findings = list(sifted.findings)
    if model.astray > 0.5:
        reason = (
            "What the probes heard does not follow the head counts, so the people rest on "
            "the counts alone. Next time, count more often."
        )
        findings.append(of_people(Grade.SOUND, reason))
    warnings += [finding.reason for finding in findings]
    scaled = model.scaled(np.random.default_rng(0))
    return Calibrated(*scaled, kept, checks, tuple(dict.fromkeys(warnings)), tuple(findings))


def _spread(counts: Sequence[Observed]) -> list[Observed]:
    in_order = sorted(counts, key=lambda count: count.period)
    return in_order[:: math.ceil(len(counts) / _MOST_COUNTS)]


def _with_rival(signal: Signal, level: Level | None) -> list[Signal]:
    if level or not signal.is_presence:
        return [signal]
    steps = signal.steps
    longest_s = max((day.stop - day.start) * steps.step_s for day in steps.days())
    alone = Signal.of_presence(steps, np.ones((1, len(steps))))
    return [signal, replace(alone, paces=((1.0, longest_s / 2),), drift_times=_ALONE_DRIFT)]


def _check_enough(signal: Signal, kept: Sequence[Observed], warnings: list[str]) -> None:
    if not kept:
        raise NoAnswerError(" ".join(["none of them can be used.", *warnings]))
    heard = sum(np.sum(signal.usual * w) for c in kept if (w := signal.weights(c)) is not None)
    if not any(count.people for count in kept) or (
        heard < _FEWEST_HEARD and not signal.is_presence
    ):
        raise NoAnswerError(
            "hardly anybody was counted or heard during them. Check their times and time zone, or "
            "count when it is busy."
        )
