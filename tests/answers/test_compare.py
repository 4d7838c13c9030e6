import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import passerby
from passerby import progress
from passerby.classical import registry
from passerby.size.methods import DEFAULT
from tests.classical.studies import MATRICES, check_row, frequencies, histories, two_samples
from tests.survey.builders import survey_of

SIZE = 300


def scans(seed, chance=0.008):
    heard = np.random.default_rng(seed).random((40, SIZE)) < chance
    return [np.flatnonzero(scan).tolist() for scan in heard]


@pytest.fixture(scope="module")
def agents():
    return {f"agent-{seed}": scans(seed) for seed in range(5)}


@pytest.fixture(scope="module")
def comparison(agents):
    return passerby.compare(survey_of(agents))


def test_probe_data_gets_every_method_with_the_default_first(agents, comparison):
    default = passerby.estimate(survey_of(agents)).size
    first, *others = comparison.methods
    assert (first.method, first.estimate) == (default.method, default.estimate)
    assert [row.method for row in others] == [
        "poisson-gamma",
        "poisson-gamma-2011",
        *registry.NAMES,
    ]
    for method in (first.method, "poisson-gamma", "chao2", "darroch-mt", "jolly-seber-corrected"):
        assert comparison[method].estimate == approx(SIZE, rel=0.15)


def test_a_row_does_not_depend_on_which_others_ran(agents, comparison):
    (alone,) = passerby.compare(survey_of(agents), methods="martingale").methods
    assert alone == comparison["martingale"]


def test_gates_and_rotating_addresses_do_not_count(agents, comparison):
    rotating = range(1000, 1040)
    noisy = {**agents, "gate": [[500, 501]] * 40}
    noisy["agent-0"] = [[*scan, new] for scan, new in zip(agents["agent-0"], rotating, strict=True)]
    answer = passerby.compare(survey_of(noisy, gates=["gate"], rotating=rotating), methods="chao2")
    assert (answer.seen, answer["chao2"]) == (comparison.seen, comparison["chao2"])


def test_one_agent_needs_time_slots_as_occasions():
    survey = survey_of({"ana": scans(0, chance=0.04)})
    assert "--occasions time" in passerby.compare(survey, methods="chao2")["chao2"].error
    answer = passerby.compare(survey, methods="chao2", occasions="time", slot_s=320)
    assert (answer.occasions, answer.slot_s) == ("time", 320)
    assert answer["chao2"].estimate == approx(SIZE, rel=0.15)


def test_without_lasting_addresses_every_row_says_so():
    survey = survey_of({"ana": [[1], [2]], "ben": [[1], [3]]}, rotating=[1, 2, 3])
    assert all("lasting" in row.error for row in passerby.compare(survey).methods)


def test_gates_alone_give_no_rows_with_numbers():
    survey = survey_of({"north": [[1], [2]], "south": [[1], [3]]}, gates=["north", "south"])
    assert all(row.error for row in passerby.compare(survey).methods)


def test_a_table_gets_only_the_methods_that_suit_it():
    from_frequencies = {row.method for row in passerby.compare(frequencies(30, 12, 5)).methods}
    assert {"poisson-gamma", "chao1", "bbc", "martingale"} <= from_frequencies
    assert not {"schnabel", "chao2", "jolly-seber"} & from_frequencies
    from_summary = {row.method for row in passerby.compare(two_samples(50, 40, 9)).methods}
    assert {"chapman", "schnabel"} <= from_summary
    assert not {"poisson-gamma", "chao1"} & from_summary


def test_a_model_that_fails_does_not_sink_the_table(monkeypatch):
    monkeypatch.setattr("passerby.answers.compare.size_by", lambda *_: 1 / 0)
    answer = passerby.compare(frequencies(30, 12), methods=["poisson-gamma", "chao1"])
    assert "division by zero" in answer["poisson-gamma"].error
    assert answer["chao1"].estimate == 42 + 900 / 24


def test_progress_counts_the_methods(monkeypatch):
    run, seen = registry.run, []
    with progress.watch() as tasks:

        def watched(*arguments):
            seen.append((tasks[0].done, tasks[0].total))
            return run(*arguments)

        monkeypatch.setattr(registry, "run", watched)
        passerby.compare(frequencies(30, 12), methods=["chao1", "bbc"])
    assert seen == [(0, 2), (1, 2)]


@pytest.mark.parametrize("choice", [{"occasions": "days"}, {"slot_s": 0}, {"slot_s": np.nan}])
def test_senseless_choices_are_refused(agents, choice):
    with pytest.raises(passerby.UsageError):
        passerby.compare(survey_of(agents), **choice)


@settings(max_examples=25)
@given(st.lists(st.integers(0, 40), min_size=1, max_size=6) | MATRICES)
def test_the_fitted_models_obey_the_same_rules_on_any_table(table):
    data = frequencies(*table) if isinstance(table, list) else histories(table)
    answer = passerby.compare(data, methods=[DEFAULT, "poisson-gamma"])
    for row in answer.methods:
        check_row(row, answer.seen)
