"""Cases 1 to 5 of Table 1 in Chao, Yip and Lin (1996): 100 species with Zipf's probabilities."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.tables import print_table
from passerby.arrays import Floats, Ints
from passerby.classical.coverage import sample_coverage
from passerby.classical.draws import Draws, earlier_draws
from passerby.classical.martingale import VARIANTS
from passerby.classical.summaries import CUT_OFF, Counts
from passerby.survey.summaries.occasions import Captures

SPECIES = 100
RUNS = 1000
PAPER_RUNS = 200
ESTIMATORS = (*VARIANTS, "sample-coverage")
OFFSETS = {1: 0, 2: 2, 3: 5, 4: 20, 5: 50}  # Case: p_i is proportional to 1 / (i + offset).
TOLERANCE = 3  # Monte Carlo standard errors, beyond the half unit lost to the paper's rounding.
_BOOTSTRAPPED_SHARE = 0.05

# (case, draws): the mean estimates, mean estimated s.e. and sample s.e., in order of ESTIMATORS.
# The paper misprints the 101 of case 2 as 201.
PUBLISHED = {
    (1, 100): ("78 78 79 80 89", "21.0 19.1 21.5 19.4 22.5", "18.0 15.3 17.7 15.8 20.8"),
    (1, 200): ("92 91 92 93 100", "14.7 12.6 14.5 13.7 16.3", "13.4 12.2 13.3 12.2 14.8"),
    (2, 100): ("86 85 87 88 96", "18.6 17.0 18.8 17.3 20.4", "17.2 16.2 17.2 15.4 20.7"),
    (2, 200): ("95 94 96 96 101", "11.8 11.0 11.6 11.0 13.0", "11.6 10.8 11.6 11.0 13.3"),
    (3, 100): ("87 88 88 90 95", "17.0 15.4 16.8 15.6 17.9", "17.2 16.6 17.3 16.6 19.4"),
    (3, 200): ("97 96 98 98 101", "10.3 9.7 10.1 9.6 11.2", "10.0 8.9 9.7 8.8 10.4"),
    (4, 100): ("95 95 96 96 98", "15.9 14.5 16.2 14.7 16.1", "17.2 14.7 16.9 14.8 17.1"),
    (4, 200): ("98 97 98 98 99", "7.6 7.3 7.4 7.0 7.9", "7.8 7.1 7.6 7.1 8.2"),
    (5, 100): ("101 99 102 100 101", "16.3 14.4 16.4 14.6 15.4", "16.4 13.9 16.3 14.1 15.3"),
    (5, 200): ("99 99 100 100 100", "6.8 6.6 6.7 6.2 6.9", "7.1 6.8 6.9 6.4 7.2"),
}


@dataclass(frozen=True)
class Cell:
    """Ours and the paper's, each as mean estimate, mean estimated s.e. and sample s.e."""

    case: int
    draws: int
    method: str
    ours: Floats
    paper: Floats
    distance: float  # Between the two means, in Monte Carlo standard errors.


def cells(runs: int) -> Iterator[Cell]:
    for (case, draws), printed in PUBLISHED.items():
        rng = np.random.default_rng([case, draws])
        chances = 1 / (np.arange(1, SPECIES + 1) + OFFSETS[case])
        sequences = rng.choice(SPECIES, (runs, draws), p=chances / chances.sum())
        sizes = np.array([_sizes(sequence) for sequence in sequences])
        bootstrapped = sequences[: max(round(runs * _BOOTSTRAPPED_SHARE), 1)]
        errors = np.array([_standard_errors(sequence, rng) for sequence in bootstrapped])
        ours = np.array([sizes.mean(axis=0), errors.mean(axis=0), sizes.std(axis=0)]).T
        paper = np.array([line.split() for line in printed], float).T
        for method, our, their in zip(ESTIMATORS, ours, paper, strict=True):
            noise = np.sqrt(our[2] ** 2 / runs + their[2] ** 2 / PAPER_RUNS)
            distance = max(abs(our[0] - their[0]) - 0.5, 0) / noise
            yield Cell(case, draws, method, our, their, distance)


def _sizes(sequence: Ints) -> list[float]:
    times_seen = np.bincount(sequence)
    order = earlier_draws(sequence[times_seen[sequence] <= CUT_OFF])
    sizes = [variant.size(order) + (times_seen > CUT_OFF).sum() for variant in VARIANTS.values()]
    return [*sizes, sample_coverage(Counts.of_times_seen(times_seen)).estimate]


def _standard_errors(sequence: Ints, rng: np.random.Generator) -> list[float | None]:
    captures = Captures.of_histories(np.arange(SPECIES)[:, None] == sequence)
    draws = Draws(Counts.of_times_seen(captures.times_seen()), captures)
    fits = [*(variant(draws, rng) for variant in VARIANTS.values()), sample_coverage(draws.counts)]
    return [fit.se for fit in fits]


def run(runs: int | None) -> None:
    runs = runs or RUNS
    found = list(cells(runs))
    rows = []
    for case, draws in PUBLISHED:
        line = [cell for cell in found if (cell.case, cell.draws) == (case, draws)]
        for column, label in enumerate(("mean", "estimated s.e.", "sample s.e.")):
            pairs = (f"{cell.ours[column]:.1f} ({cell.paper[column]:g})" for cell in line)
            rows.append([case, draws, label, *pairs])
    title = f"Chao, Yip and Lin's Table 1: ours over {runs} runs (the paper's in brackets)"
    print_table(title, ["Case", "Draws", "Figure", *ESTIMATORS], rows)
    distances = np.array([cell.distance for cell in found])
    print(
        f"\n{(distances <= TOLERANCE).sum()} of {len(found)} means are within {TOLERANCE} Monte "
        f"Carlo standard errors of the paper's; the furthest is {distances.max():.1f} away."
    )
    for column, label in ((1, "Estimated"), (2, "Sample")):
        ratios = [cell.ours[column] / cell.paper[column] for cell in found]
        low, middle, high = np.percentile(ratios, [0, 50, 100])
        print(f"{label} s.e. over the paper's: median {middle:.2f}, from {low:.2f} to {high:.2f}.")
