"""Any input as a study, and what an estimator declares in order to be run on one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Generic, TypeVar

import numpy as np

from passerby.classical.draws import Draws
from passerby.classical.fit import Fit
from passerby.classical.summaries import Counts, Samples, TwoSamples
from passerby.errors import UsageError
from passerby.inputs.contents.tallies import (
    CaptureHistories,
    Frequencies,
    JollySeberSummary,
    SchnabelSummary,
    Tally,
)
from passerby.survey.summaries import occasions as occasions_of
from passerby.survey.summaries.occasions import Captures
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

T = TypeVar("T")
OCCASIONS = ("agents", "time")


@dataclass(frozen=True, eq=False)
class OpenSamples:
    """Jolly's counts for occasions that follow one another in time."""

    summary: JollySeberSummary
    labels: tuple[str | datetime, ...]

    @classmethod
    def of_captures(cls, captures: Captures) -> "OpenSamples":
        caught, first, last = (
            captures.per_occasion(rows).astype(np.int64)
            for rows in (slice(None), captures.is_first, captures.is_last)
        )
        recaptured, caught_again = caught - first, caught - last
        missed = np.cumsum(caught_again - recaptured) - caught_again
        summary = JollySeberSummary(caught, recaptured, caught, caught_again, missed)
        return cls(summary, captures.labels)


@dataclass(frozen=True, eq=False)
class Study:
    """Every summary that an input can give. Those that it cannot are None."""

    seen: int
    recaptures: float
    counts: Counts | None = None
    draws: Draws | None = None
    samples: Samples | None = None
    two_samples: TwoSamples | None = None
    captures: Captures | None = None
    captures_in_time: Captures | None = None
    open_samples: OpenSamples | None = None
    slot_s: float | None = None  # Set for probe data alone.


@dataclass(frozen=True)
class View(Generic[T]):
    """One summary of a study."""

    given_by: str
    of: Callable[[Study], T | None]
    in_time: bool = False  # On probe data its occasions are time slots, whatever was chosen.


_HISTORIES = "probe data or capture histories"
_FREQUENCIES = "probe data, capture histories or a frequency table"
COUNTS = View(_FREQUENCIES, lambda study: study.counts)
DRAWS = View(_FREQUENCIES, lambda study: study.draws)
COUNTS_BY_OCCASION = View(_HISTORIES, lambda study: study.counts if study.captures else None)
CAPTURES = View(_HISTORIES, lambda study: study.captures)
SAMPLES = View(f"a Schnabel summary, {_HISTORIES}", lambda study: study.samples)
TWO_SAMPLES = View(f"a two-row Schnabel summary, {_HISTORIES}", lambda study: study.two_samples)
CAPTURES_IN_TIME = View(_HISTORIES, lambda study: study.captures_in_time, in_time=True)
OPEN_SAMPLES = View(
    f"a Jolly-Seber summary, {_HISTORIES}", lambda study: study.open_samples, in_time=True
)


@dataclass(frozen=True)
class Method(Generic[T]):
    name: str
    view: View[T]
    fit: Callable[[T, np.random.Generator], Fit]
    assumptions: str


def exact(formula: Callable[[T], Fit]) -> Callable[[T, np.random.Generator], Fit]:
    """Adapt an estimator that needs no random numbers."""
    return lambda summary, _rng: formula(summary)


def study_of(
    data: Survey | Tally,
    *,
    radio: str | None = None,
    occasions: str | None = None,
    slot_s: float | None = None,
) -> Study:
    """On probe data, the individuals are the lasting addresses that agents heard on one radio."""
    if occasions not in (None, *OCCASIONS):
        raise UsageError(f"The occasions are {' or '.join(OCCASIONS)}, not {occasions!r}.")
    if slot_s is not None and not 1 <= slot_s < math.inf:
        raise UsageError(f"A slot must last at least a second, not {slot_s:g} s.")
    if isinstance(data, Survey):
        survey = data.on(data.choose_radio(radio)).by(Role.AGENT).lasting()
        slot_s = slot_s or occasions_of.usual_slot_s(survey)
        in_time = occasions_of.by_slot(survey, slot_s)
        chosen = in_time if occasions == "time" else occasions_of.by_agent(survey)
        return _of_captures(chosen, in_time, slot_s)
    if radio or occasions or slot_s:
        raise UsageError("A radio, occasions and a slot can be chosen for probe data only.")
    return _of_tally(data)


def _of_tally(tally: Tally) -> Study:
    if isinstance(tally, CaptureHistories):
        captures = Captures.of_histories(tally.caught, tally.occasions)
        return _of_captures(captures, captures)
    if isinstance(tally, Frequencies):
        counts = Counts(tally.times_seen.astype(float), tally.count.astype(float))
        return Study(round(counts.seen), counts.draws - counts.seen, counts, Draws(counts))
    assert isinstance(tally, SchnabelSummary | JollySeberSummary)
    samples = Samples.of_summary(tally)
    seen, occasions = round(samples.seen), len(tally.caught)
    if isinstance(tally, JollySeberSummary):
        labels = tuple(map(str, range(1, occasions + 1)))
        return Study(seen, samples.recaptures, open_samples=OpenSamples(tally, labels))
    two = None
    if occasions == 2:
        two = TwoSamples(*(float(x[1]) for x in (samples.marked, tally.caught, tally.recaptured)))
    return Study(seen, samples.recaptures, samples=samples, two_samples=two)


def _of_captures(captures: Captures, in_time: Captures, slot_s: float | None = None) -> Study:
    samples = Samples.of_captures(captures)
    counts = Counts.of_times_seen(captures.times_seen(), samples.caught)
    return Study(
        seen=round(counts.seen),
        recaptures=samples.recaptures,
        counts=counts,
        draws=Draws(counts, captures),
        samples=samples,
        two_samples=TwoSamples.of_halves(captures),
        captures=captures,
        captures_in_time=in_time,
        open_samples=OpenSamples.of_captures(in_time),
        slot_s=slot_s,
    )
