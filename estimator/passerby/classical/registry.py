"""Every classical method by name, and the rules that all their answers obey."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np

from passerby.classical import (
    bbc,
    census,
    chao,
    coverage,
    cuthbert,
    darroch,
    jackknife,
    jolly_seber,
    martingale,
    pattern,
    schnabel,
    two_samples,
    windows,
)
from passerby.classical.fit import Fit
from passerby.classical.study import Method, Study
from passerby.errors import InputError, NoAnswerError, UsageError
from passerby.results import NOT_IN_JSON, Estimate

_REGISTERED: tuple[Method[Any], ...] = (
    *chao.METHODS,
    *jackknife.METHODS,
    *coverage.METHODS,
    *martingale.METHODS,
    *bbc.METHODS,
    *pattern.METHODS,
    *cuthbert.METHODS,
    *darroch.METHODS,
    *schnabel.METHODS,
    *census.METHODS,
    *two_samples.METHODS,
    *jolly_seber.METHODS,
    *windows.METHODS,
)
METHODS = {method.name: method for method in _REGISTERED}
NAMES = tuple(METHODS)

FAILURES = (ArithmeticError, ValueError, MemoryError)
_SEED = 0
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Answer(Estimate):
    """A method's row: the total population, never below the number seen."""

    se: float | None = None
    assumptions: str
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)  # Side calculations and series.
    error: None = field(default=None, init=False, repr=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True)
class NoAnswer:
    """The row of a method that has no answer here, and why."""

    method: str
    error: str
    assumptions: str
    estimate: None = field(default=None, init=False, repr=False, metadata=NOT_IN_JSON)
    low: None = field(default=None, init=False, repr=False, metadata=NOT_IN_JSON)
    high: None = field(default=None, init=False, repr=False, metadata=NOT_IN_JSON)


Row = Answer | NoAnswer


def suited_to(study: Study) -> list[str]:
    return [name for name, method in METHODS.items() if method.view.of(study) is not None]


def check_name(name: str, known: tuple[str, ...] = NAMES) -> None:
    if name not in known:
        close = get_close_matches(name.lower(), known)
        hint = (
            f"Did you mean {' or '.join(close)}?" if close else f"Choose from {', '.join(known)}."
        )
        raise UsageError(f"There is no method {name!r}. {hint}")


def run(name: str, study: Study) -> Row:
    """One method's row. Each has its own random numbers, so no other method can change it."""
    check_name(name)
    method = METHODS[name]
    summary = method.view.of(study)
    if summary is None:
        raise InputError(f"{name} needs {method.view.given_by}.")
    try:
        _check_study(study, method)
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            fit = method.fit(summary, np.random.default_rng(_SEED))
        return _answer(method, fit, study)
    except NoAnswerError as error:
        return NoAnswer(name, str(error), method.assumptions)
    except FAILURES as error:
        return failed(name, error, method.assumptions)


def failed(name: str, error: Exception, assumptions: str) -> NoAnswer:
    """The row for a failure that the method did not foresee, which must not sink the others."""
    cause = str(error) or type(error).__name__
    return NoAnswer(name, f"Its arithmetic failed on these data: {cause}.", assumptions)


def _check_study(study: Study, method: Method[Any]) -> None:
    on_probes = study.slot_s is not None
    if not study.seen:
        raise NoAnswerError(
            "No probe heard a lasting address." if on_probes else "Nobody was seen."
        )
    if study.samples and np.count_nonzero(study.samples.caught) < 2 and not method.view.in_time:
        remedy = " Use more probes, or use --occasions time." if on_probes else ""
        if study.captures is study.captures_in_time and on_probes:
            remedy = " Choose shorter slots."
        raise NoAnswerError(f"Only one occasion caught anyone, and it needs two.{remedy}")


def _answer(method: Method[Any], fit: Fit, study: Study) -> Answer:
    seen = float(study.seen)
    if not math.isfinite(fit.estimate):
        raise NoAnswerError("Its formula has no finite value on these counts.")
    if fit.estimate < seen * (1 - _ROUNDING):
        raise NoAnswerError(
            f"Its formula gives {fit.estimate:,.1f}, below the {seen:,.0f} seen, so it does not "
            "fit these data."
        )
    if fit.low < seen * (1 - _ROUNDING):
        note = f"The interval's lower end is raised from {fit.low:,.1f} to the number seen."
        fit = fit.noting(note).adding(formula_low=fit.low)
    if not study.recaptures and not method.view.in_time and math.isfinite(fit.high):
        fit = fit.unbounded("Nobody was seen twice")
    estimate = max(fit.estimate, seen)
    return Answer(
        method.name,
        estimate,
        min(max(fit.low, seen), estimate),
        # However well the formula fits, one more may have gone unseen.
        max(fit.high, estimate, seen + 1) if math.isfinite(fit.high) else None,
        se=fit.se,
        assumptions=method.assumptions,
        notes=fit.notes,
        details=fit.details,
    )
