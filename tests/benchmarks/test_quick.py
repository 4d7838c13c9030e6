"""The quick check seldom fails by luck, and does fail when a figure is wrong."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks.manual import markers
from benchmarks.manual.headlines import HEADLINES
from benchmarks.quick import __main__ as quick
from benchmarks.quick import reruns
from benchmarks.quick.verdicts import Run, judge

pytestmark = pytest.mark.slow

TRIALS = 200
SUBSETS = [(12, 20, False), (20, 40, False), (20, 30, True)]  # Runs repeated, of all; a median?


def failures(rerun, runs, median, *, worse_by=1.0, holds=0.95):
    """How often the error and the holding fail, if the manual was measured before a change."""
    rng, failed = np.random.default_rng(0), []
    for _ in range(TRIALS):
        errors, luck = abs(rng.normal(0, 0.05, runs)), rng.random(runs)
        error = f"{(np.median if median else np.mean)(errors):.1%}"
        written = error, error, f"{np.mean(luck < 0.95):.0%}"
        found = list(map(Run, errors * worse_by, errors, luck < holds))[:rerun]
        verdicts = judge(written, found, rerun / runs, median=median)
        failed.append([not verdicts[0].agrees, not verdicts[2].agrees])
    return np.mean(failed, axis=0)


@pytest.mark.parametrize("subset", SUBSETS)
def test_a_true_figure_seldom_fails(subset):
    assert failures(*subset).max() <= 0.03


@pytest.mark.parametrize("subset", SUBSETS)
def test_a_doubled_error_and_intervals_that_half_miss_usually_fail(subset):
    assert failures(*subset, worse_by=2, holds=0.5).min() >= 0.75


@pytest.mark.parametrize(
    ("written", "agree"),
    [
        (("5.0%", "20%", "1 of 2"), [True, True, True]),
        (("4.8%", "22%", "2 of 2"), [False, False, False]),
    ],
)
def test_where_every_run_is_repeated_only_rounding_is_allowed(written, agree):
    runs = [Run(0.0404, 0.104, True), Run(0.0604, 0.304, False)]
    assert [verdict.agrees for verdict in judge(written, runs, 1, median=False)] == agree


def test_runs_with_no_quotable_answer_fail():
    verdicts = judge(("5%", "20%", "95%"), [Run(0.05, 0.2, np.nan)] * 8, 0.4, median=False)
    assert [verdict.agrees for verdict in verdicts] == [True, True, False]


def test_every_headline_is_repeated():
    jobs = *reruns.real_jobs(Path()), *reruns.simulated_jobs()
    assert {name for job in jobs for name in job.shares} == set(HEADLINES)


def test_checking_nothing_is_no_success(monkeypatch):
    monkeypatch.delenv("PASSERBY_DATA", raising=False)
    result = CliRunner().invoke(quick.main, ["room"])
    assert result.exit_code == 1
    assert "PASSERBY_DATA" in result.output


def test_a_real_headline_holds_until_the_manual_flatters_it(manual, real_data):
    result = CliRunner().invoke(quick.main, ["room", "--jobs", "1"])
    assert (result.exit_code, "| room | holds | 11 of 11 |" in result.output) == (0, True)

    page, error = manual / markers.ACCURACY, HEADLINES["room"].figures(manual)[0]
    text = page.read_text("utf-8").replace(f"| Passerby | {error} |", "| Passerby | 1.0% |")
    page.write_text(text, "utf-8")
    result = CliRunner().invoke(quick.main, ["room", "--jobs", "1"])
    assert (result.exit_code, "| room | FAILS: error |" in result.output) == (1, True)
