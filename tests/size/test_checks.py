import json

import numpy as np
import pytest

from passerby.cli.checks import print_checks
from passerby.errors import NoAnswerError
from passerby.report.wording import Clock
from passerby.results import to_json
from passerby.size.checks import check_fit
from tests.answers.visitors import day_heard
from tests.survey.builders import survey_of


@pytest.fixture(scope="module")
def survey():
    return survey_of(day_heard(800, np.random.default_rng(0), gate_hears=1)[0], gates=["gate"])


def test_a_model_that_is_right_passes(survey, capsys):
    checks = check_fit(survey, method="poisson-gamma")
    assert checks.counts.p_value > 0.01
    assert checks.discovery.largest_gap < 0.06
    assert [subset.agents for subset in checks.agents] == [2, 3, 4, 5]
    assert [subset.hours for subset in checks.windows] == pytest.approx(
        [4, 5.5, 7, 8.5, 10], abs=0.1
    )
    assert all(s.mean == pytest.approx(800, rel=0.15) for s in checks.agents + checks.windows)
    assert checks.warnings == ()
    json.dumps(to_json(checks), allow_nan=False)
    print_checks(checks, "agents", Clock.of(survey))
    assert f"p = {checks.counts.p_value:.2g}" in capsys.readouterr().out


def test_any_estimator_can_be_checked_and_may_have_no_answer(survey):
    def seen_by_three(part):
        if len(np.unique(part.scans.probe)) < 3:
            raise NoAnswerError("Too few.")
        return len(part.devices)

    pairs, *larger = check_fit(survey, seen_by_three).agents
    assert (pairs.parts, pairs.answered, pairs.mean) == (4, 0, None)
    assert all(subset.mean == pytest.approx(subset.seen) for subset in larger)


def test_without_an_estimator_there_are_no_subsets(survey):
    checks = check_fit(survey)
    assert checks.counts and not checks.agents and not checks.windows


def test_counts_that_do_not_fit_warn():
    rng = np.random.default_rng(0)
    chances = np.repeat([0.004, 0.03], 300)
    heard = {name: [np.flatnonzero(rng.random(600) < chances) for _ in range(300)] for name in "ab"}
    assert "do not fit" in check_fit(survey_of(heard), method="poisson-gamma").warnings[0]


@pytest.mark.parametrize("rotating", [(), (1, 2)])
def test_nothing_to_fit_is_a_warning(rotating):
    checks = check_fit(survey_of({"a": [[1], []], "b": [[], [2]]}, rotating=rotating))
    assert checks.counts is checks.discovery is None
    assert "no Poisson-Gamma fit" in checks.warnings[0]
