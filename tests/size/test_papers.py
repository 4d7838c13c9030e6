import numpy as np
import pytest

from passerby.errors import NoAnswerError, UsageError
from passerby.inputs.contents.tallies import CaptureHistories, Frequencies
from passerby.size.papers.choice_of_stays import STAYS, choose_stays
from passerby.size.papers.recipe import METHODS, paper_size
from tests.answers.visitors import day_heard
from tests.survey.builders import START_S, survey_of


@pytest.fixture(scope="module")
def gated():
    return survey_of(day_heard(800, np.random.default_rng(0), gate_hears=1)[0], gates=["gate"])


@pytest.fixture(scope="module")
def ungated():
    return survey_of(day_heard(800, np.random.default_rng(0))[0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("stays", STAYS)
def test_every_model_finds_a_crowd_that_fits_it(gated, method, stays):
    answer = paper_size(gated, method, stays=stays)
    assert answer.size.estimate == pytest.approx(800, rel=0.08)
    assert answer.size.low < answer.size.estimate < answer.size.high
    assert (answer.size.method, answer.stays) == (method, stays)


def test_the_default_stays_are_the_gates_or_else_a_warning(gated, ungated):
    assert paper_size(gated, METHODS[0]).stays == "gates"
    answer = paper_size(ungated, METHODS[0])
    assert answer.stays == "always"
    assert "--stays fitted" in answer.warnings[0]
    with pytest.raises(NoAnswerError, match="Gates heard fewer"):
        paper_size(ungated, METHODS[0], stays="gates")


def test_gaussian_stays_say_where_their_moments_came_from(gated, ungated):
    assert "from the gates" in choose_stays(gated, "gaussian").how
    assert "from the sightings" in choose_stays(ungated, "gaussian").how
    given = choose_stays(gated, None, (150, 30, 450, 30))
    assert "moments given" in given.how
    assert given.stays.moments().arrival_s == pytest.approx(START_S + 150 * 60, abs=10)


def test_a_longer_gap_cures_flickering_contacts():
    heard, _ = day_heard(800, np.random.default_rng(1))
    rng = np.random.default_rng(2)
    for scans in heard.values():
        for slot in reversed(range(len(scans) - 60)):
            for device in scans[slot]:
                for again in range(1, min(rng.geometric(0.3), 30)):
                    scans[slot + 2 * again].add(device)
    survey = survey_of(heard)
    split = paper_size(survey, METHODS[0], stays="always")
    joined = paper_size(survey, METHODS[0], stays="always", gap_s=300)
    assert split.shape < joined.shape
    assert abs(joined.size.estimate - 800) < abs(split.size.estimate - 800)
    assert "300 s of silence" in joined.how


def test_a_low_shape_warns():
    counts = np.random.default_rng(0).negative_binomial(0.3, 0.1, 5000)
    table = Frequencies(*np.unique(counts[counts > 0], return_counts=True))
    assert "shape has fallen" in paper_size(table, METHODS[0]).warnings[0]


def test_histories_count_as_their_frequencies():
    caught = np.random.default_rng(0).random((300, 12)) < np.linspace(0.05, 0.3, 300)[:, None]
    histories = CaptureHistories(caught[caught.any(axis=1)], tuple("abcdefghijkl"))
    assert paper_size(histories, METHODS[0]) == paper_size(histories.frequencies(), METHODS[0])


def test_one_agent_warns_and_rotating_addresses_have_no_answer():
    heard, _ = day_heard(1500, np.random.default_rng(0), agents=1)
    assert "one probe" in paper_size(survey_of(heard), METHODS[0], stays="always").warnings[0]
    with pytest.raises(NoAnswerError, match="lasting address"):
        paper_size(survey_of({"a": [[1], [2], [1]]}, rotating=[1, 2]), METHODS[0])


@pytest.mark.parametrize(
    "options",
    [
        {"stays": "sometimes"},
        {"gap_s": float("nan")},
        {"moments_min": (400, 30, 100, 30)},
        {"moments_min": (100, -1, 400, 30)},
        {"stays": "uniform", "moments_min": (100, 30, 400, 30)},
    ],
)
def test_options_that_make_no_sense_are_refused(ungated, options):
    with pytest.raises(UsageError):
        paper_size(ungated, METHODS[0], **options)
