"""Every method goes through the same checks."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from passerby import InputError, UsageError
from passerby.classical import martingale, registry
from passerby.classical.fit import Fit
from passerby.classical.registry import METHODS, NAMES, run, suited_to
from passerby.classical.study import COUNTS, Method, OpenSamples, study_of
from passerby.inputs.contents.tallies import SchnabelSummary
from passerby.survey.summaries.occasions import Captures
from tests.classical.studies import (
    MATRICES,
    check_row,
    closed_population,
    frequencies,
    histories,
    row,
    samples,
    two_samples,
)


@pytest.fixture(autouse=True)
def short_bootstraps(monkeypatch):
    monkeypatch.setattr(martingale, "_REPLICATES", 20)


def checked_rows(data):
    """Run every method that suits, and hold each row to the rules."""
    study = study_of(data)
    rows = {name: run(name, study) for name in suited_to(study)}
    assert rows
    for each in rows.values():
        check_row(each, study.seen)
    return rows


@settings(max_examples=30)
@given(st.dictionaries(st.integers(1, 14), st.integers(1, 60), min_size=1, max_size=5))
def test_any_frequency_table(table):
    checked_rows(frequencies(**{f"f{times}": count for times, count in table.items()}))


@settings(max_examples=30)
@given(MATRICES)
def test_any_capture_histories(caught):
    checked_rows(histories(caught))


@given(MATRICES)
def test_any_jolly_seber_summary(caught):
    checked_rows(OpenSamples.of_captures(Captures.of_histories(caught)).summary)


@given(st.lists(st.tuples(st.integers(0, 10**6), st.floats(0, 1), st.floats(0, 1)), min_size=1))
def test_any_schnabel_summary(occasions):
    table, marked = [], 0
    for new, share_recaptured, share_released in occasions:
        recaptured = round(marked * share_recaptured)
        released = round((new + recaptured) * share_released)
        table.append((new + recaptured, recaptured, released))
        marked += released - recaptured
    checked_rows(SchnabelSummary(*np.array(table).T))


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(frequencies(), id="nobody"),
        pytest.param(frequencies(1), id="one individual"),
        pytest.param(frequencies(f2=9), id="doubletons alone"),
        pytest.param(frequencies(f1=12, f4=3, f40=1), id="gaps"),
        pytest.param(frequencies(f1=5, f30=4), id="singletons and the abundant"),
        pytest.param(frequencies(f5000=3), id="the abundant alone"),
        pytest.param(frequencies(10**12, 10**11, f1000000000=1), id="too many to follow"),
        pytest.param(samples(range(9), range(9), range(9), range(9), range(9)), id="all, always"),
        pytest.param(samples(range(5), [], range(3, 9), []), id="empty occasions"),
        pytest.param(two_samples(10**6, 10**6, 1), id="one recapture in a million"),
    ],
)
def test_awkward_input(data):
    checked_rows(data)


def test_bbc_says_when_it_has_no_root_and_the_rest_go_on():
    rows = checked_rows(frequencies(2, 10))
    assert "no root" in rows["bbc"].error
    assert rows["chao1"].estimate == 12.2


def test_no_doubletons_gives_a_finite_chao1_that_names_its_variant():
    answer = checked_rows(frequencies(f1=6, f3=4))["chao1"]
    assert answer.estimate == 10 + 6 * 5 / 2
    assert "bias-corrected" in answer.notes[0]


@pytest.mark.parametrize("data", [frequencies(40), samples(range(9), range(9, 18), range(18, 27))])
def test_singletons_alone_set_no_upper_limit(data):
    rows = checked_rows(data)
    assert all(each.high is None for each in rows.values())
    assert "no upper limit" in rows["jackknife-1"].notes[-1]
    assert "seen twice" in rows["good-turing"].error


def test_equal_sample_sizes():
    rows = checked_rows(samples(*(range(start, start + 20) for start in range(0, 25, 5))))
    assert rows["darroch-mt"].estimate == pytest.approx(rows["darroch-m0"].estimate)
    assert rows["cuthbert"].estimate >= rows["darroch-mt"].estimate


def test_a_formula_below_the_number_seen_is_refused_by_name():
    assert "below the 21 seen" in row("jackknife-2", frequencies(1, 20)).error


def test_an_interval_cut_at_the_number_seen_says_so():
    answer = row("schnabel", samples(range(10), range(5, 15), range(3, 13)))
    assert answer.details["formula_low"] < answer.low == 15
    assert "raised" in answer.notes[0]


def test_nothing_caps_a_huge_population():
    for name in ("chao1", "good-turing", "equiprobable-mle", "schnabel-direct", "goodman", "pml"):
        answer = row(name, frequencies(10**6, 5))
        assert answer.estimate == pytest.approx(1e11, rel=1e-3), name
        assert 2e11 < answer.high < 4e11, name


def test_a_million_individuals():
    rows = checked_rows(closed_population(1_500_000, 5, 0.2, seed=0))
    for name in ("chao2", "darroch-mt", "cuthbert", "gazey-staley", "chapman"):
        assert rows[name].estimate == pytest.approx(1_500_000, rel=0.01), name
    assert {name for name, each in rows.items() if each.error} <= {"inverted-birthday"}


def test_one_occasion_has_no_answer():
    assert all(each.error for each in checked_rows(samples(range(20))).values())


def test_the_order_of_rows_does_not_matter():
    caught = closed_population(80, 6, 0.25, seed=1).caught
    shuffled = np.random.default_rng(0).permutation(caught)
    assert checked_rows(histories(caught)) == checked_rows(histories(shuffled))


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"inverted-birthday"}))
def test_every_method_finds_a_well_sampled_uniform_population(name):
    # Many light occasions meet the assumptions of draws and of samples alike.
    design = (6, 0.5) if METHODS[name].view.in_time else (100, 0.02)
    answer = row(name, closed_population(3000, *design, seed=2))
    expects_differences = name.startswith("jackknife") or name == "bbc"
    assert answer.estimate == pytest.approx(3000, rel=0.16 if expects_differences else 0.04)
    assert answer.high - answer.low < (1200 if expects_differences else 600)


@pytest.mark.parametrize(
    "name",
    [
        *("chao2", "darroch-m0", "darroch-mt", "schnabel", "schnabel-mle", "popovski"),
        *("schumacher-eschmeyer", "lincoln-petersen", "chapman", "inverse-sampling", "good-turing"),
        *("equiprobable-mle", "schnabel-inverse", "schnabel-sequential", "lee-chao-mth"),
    ],
)
def test_intervals_hold_where_the_model_does(name):
    rows = [row(name, closed_population(300, 40, 0.02, seed)) for seed in range(60)]
    assert np.mean([each.low <= 300 <= each.high for each in rows]) >= 0.85


@pytest.mark.parametrize("broken", [lambda *_: 1 / 0, lambda *_: Fit(np.inf, 0, 0)])
def test_a_method_that_fails_gives_a_row(monkeypatch, broken):
    monkeypatch.setitem(registry.METHODS, "chao1", Method("chao1", COUNTS, broken, "None."))
    assert row("chao1", frequencies(3, 2)).error


def test_names_and_assumptions_have_one_form():
    for name, method in METHODS.items():
        assert re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", name)
        assert re.fullmatch(r"[A-Z][^\n]{20,110}\.", method.assumptions)


def test_a_misspelt_or_unsuited_method_is_refused():
    with pytest.raises(UsageError, match="Did you mean chao1"):
        row("chao-1", frequencies(3, 2))
    with pytest.raises(InputError, match="schnabel needs a Schnabel summary"):
        row("schnabel", frequencies(3, 2))


def test_the_manual_names_every_method():
    page = (Path(__file__).parents[2] / "docs/statistician/estimators.md").read_text(
        encoding="utf-8"
    )
    methods = page.partition("## The methods")[2].partition("## Checks")[0]
    assert [name for name in NAMES if f"`{name}`" not in methods] == []
