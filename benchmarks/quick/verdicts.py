"""Whether the manual's figures agree with the runs that were repeated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from benchmarks.quick.noise import error_range, holds_range


class Run(NamedTuple):
    error: float
    baseline: float  # Its error.
    holds: float  # NaN where the benchmark does not score the interval.


@dataclass(frozen=True)
class Verdict:
    figure: str
    written: str
    found: float
    low: float
    high: float

    @property
    def agrees(self) -> bool:
        """To within one of the last digit that the manual gives, or exactly for "9 of 11"."""
        if " of " in self.written:
            held, runs = map(int, self.written.split(" of "))
            value, slack = held / runs, 0.0
        else:
            number = self.written.removesuffix("%")
            value, slack = float(number) / 100, 0.01 / 10 ** len(number.partition(".")[2])
        return bool(self.low - slack <= value <= self.high + slack)

    def __str__(self) -> str:
        allowed = f" ({self.low:.1%} to {self.high:.1%})" if self.low < self.high else ""
        return f"{self.written}, found {self.found:.1%}{allowed}"


def judge(
    written: tuple[str, str, str], runs: Sequence[Run], share_rerun: float, *, median: bool
) -> list[Verdict]:
    """A figure that the runs could not give at all does not agree."""
    summary, verdicts = np.median if median else np.mean, []
    columns = np.array(runs, float).reshape(-1, len(Run._fields)).T
    for figure, text, values in zip(Run._fields, written, columns, strict=True):
        known = values[np.isfinite(values)]
        if len(known) < 2:
            found = np.nan, np.nan, np.nan
        elif figure == "holds":
            found = known.mean(), *holds_range(known, share_rerun)
        else:
            found = summary(known), *error_range(known, share_rerun, summary)
        verdicts.append(Verdict(figure, text, *found))
    return verdicts
