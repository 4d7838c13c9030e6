"""How wide an open site's intervals will be.

The visits are the person-hours over the mean stay, so their relative variances add:

    person-hours  (counting^2 + unheard^2 * ground a post) / head counts^2
    mean stay     floor^2 + spread^2 / (visitors asked + worth * visitors with a lasting address)

Head counts enter squared because they measure their own scatter as well as the ratio.
`python -m benchmarks.post_plan` fits the constants to the estimator's intervals on simulated days.
"""

import math
from dataclasses import dataclass

from passerby.results import Z

_USUAL_M2_A_POST = 2_000.0


@dataclass(frozen=True)
class PostConstants:
    counting: float
    unheard: float
    floor: float
    spread: float
    worth: float  # Of a lasting address, in answers.


CONSTANTS = PostConstants(counting=0.22, unheard=0.135, floor=0.094, spread=0.788, worth=0.85)


@dataclass(frozen=True)
class Counting:
    """What is counted by hand in a day, and the 95% intervals' half-widths then, as shares."""

    head_counts: int
    asked: int
    visits: float
    mean_stay: float
    person_hours: float


def expected(
    m2_a_post: float,
    lasting: float,
    head_counts: int,
    asked: int,
    constants: PostConstants = CONSTANTS,
) -> Counting:
    """`lasting` is the number of visitors with a lasting address."""
    unheard = constants.unheard * math.sqrt(m2_a_post / _USUAL_M2_A_POST)
    hours = math.hypot(constants.counting, unheard) / head_counts
    answers = asked + constants.worth * lasting
    stay = math.hypot(constants.floor, constants.spread / math.sqrt(answers))
    widths = (round(math.sinh(Z * error), 4) for error in (math.hypot(hours, stay), stay, hours))
    return Counting(head_counts, asked, *widths)
