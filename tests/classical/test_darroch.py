import numpy as np
from pytest import approx

from passerby.inputs.contents.tallies import SchnabelSummary
from tests.classical.studies import row, samples


def test_the_estimate_and_variance_are_equations_11_and_14():
    answer = row("darroch-mt", samples(range(30), range(20, 60), range(45, 70)))
    size, sizes = answer.estimate, np.array([30, 40, 25])
    assert np.prod(size - sizes) == approx(size**2 * (size - 70))
    assert answer.se**-2 == approx(1 / (size - 70) + 2 / size - (1 / (size - sizes)).sum())


def test_those_not_released_leave_the_population_at_large():
    # Of 1,000, catch 200 and keep 100. Half of the 900 left then holds half of the 100 marks.
    summary = SchnabelSummary(*np.array([[200, 450], [0, 50], [100, 450]]))
    assert row("darroch-mt", summary).estimate == approx(1000)


def test_a_sample_that_held_everyone_gives_the_number_seen():
    answer = row("darroch-mt", samples(range(30), range(10)))
    assert answer.estimate == answer.low == 30 < answer.high
