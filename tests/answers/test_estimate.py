import json
import random
import subprocess
import sys

import numpy as np
import pytest

import passerby
from benchmarks.traces import draws
from passerby.grading.survey import grade_survey
from passerby.results import Estimate
from passerby.views.figure import Figure
from tests.survey.builders import START_S, survey_of


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    truth = passerby.simulate(
        folder, size=600, agents=8, hours=5, area_m2=60_000, second_radio="classic"
    )
    return folder, truth


@pytest.fixture
def rows():
    rng = np.random.default_rng(0)
    return [
        f"{START_S + 80 * slot},agent {agent},device {device}"
        for agent in range(5)
        for slot in range(60)
        for device in rng.integers(400, size=2)
    ]


def test_a_simulated_day_end_to_end(cli, day):
    folder, truth = day
    result = cli("estimate", folder, "--event", folder / "event.toml", "--json")
    answer = json.loads(result.stdout)
    size = truth.size_by_radio[answer["radio"]]
    assert answer["seen"] < answer["size"]["low"] < size < answer["size"]["high"]
    assert answer["size"].keys() == {"method", "estimate", "low", "high", "level", "grade"}
    assert answer["attendance"]["low"] < truth.attendance < answer["attendance"]["high"]
    assert "not added" in result.stderr
    assert [other["radio"] for other in answer["other_radios"]] != [answer["radio"]]


@pytest.mark.parametrize(
    "choice",
    [
        ["--checks"],
        ["--method", "poisson-gamma", "--stays", "uniform", "--gap-s", "1200", "--checks"],
        ["--method", "poisson-gamma-2011"],
        ["--method", "poisson-gamma-joint"],
        ["--method", "chao1"],
    ],
    ids=" ".join,
)
def test_each_kind_of_method_prints_its_size(cli, day, choice):
    result = cli("estimate", day[0], *choice)
    assert result.exit_code == 0
    lines = result.stdout.splitlines()
    assert lines[0].startswith("Grade")
    size = Estimate(**json.loads(cli("estimate", day[0], *choice, "--json").stdout)["size"])
    figure, row = Figure.of(size), next(line for line in lines if line.startswith("Size:"))
    assert size.low and size.high
    assert all(part in row for part in (figure.amount, figure.reach, figure.grade.words))
    assert ("Size from fewer agents" in result.stdout) == ("--checks" in choice)


@pytest.mark.parametrize(
    "choice",
    [
        ["--method", "chao"],
        ["--stays", "gates"],
        ["--method", "chao1", "--gap-s", "60"],
        ["--ratio", "0.1", "--ratio-interval", "0.2", "0.3"],
        ["--ratio", "nan"],
        ["--ratio-interval", "0.2", "0.3"],
    ],
    ids=" ".join,
)
def test_wrong_usage_exits_2(cli, day, choice):
    assert cli("estimate", day[0], *choice).exit_code == 2


def test_row_order_and_repeats_do_not_matter(cli, tmp_path, rows):
    shuffled = random.Random(0).sample(rows + rows[:50], len(rows) + 50)
    answers = []
    for lines in (rows, shuffled):
        (tmp_path / "s.csv").write_text("\n".join(["time,probe,device", *lines]))
        answers.append(cli("estimate", tmp_path / "s.csv", "--json", "--ratio", "0.1").stdout)
    assert answers[0] == answers[1]
    assert json.loads(answers[0])["attendance"]["estimate"] == pytest.approx(4000, rel=0.15)


def test_rotating_addresses_never_count_towards_size():
    rng = np.random.default_rng(0)
    lasting = {a: rng.integers(200, size=(50, 2)).tolist() for a in "abcd"}
    mixed = {a: [[*s, 1000 + rng.integers(900)] for s in scans] for a, scans in lasting.items()}
    plain = passerby.estimate(survey_of(lasting))
    both = passerby.estimate(survey_of(mixed, rotating=range(1000, 1900)))
    assert (both.seen, both.size) == (plain.seen, plain.size)
    assert both.devices.estimate == pytest.approx(1.5 * plain.size.estimate, rel=0.03)


@pytest.mark.parametrize(
    ("survey", "reason"),
    [
        (lambda: survey_of({"a": [[1, 2], [], [2, 3]]}), "at least two"),
        (lambda: survey_of({"a": [[1, 2]], "b": [[3, 4]]}), "no recaptures"),
        (lambda: survey_of({"a": [[1]], "b": [[1]]}, rotating=[1]), "no lasting address"),
        (lambda: survey_of({"a": [[]], "b": [[]]}), "heard nothing"),
        (lambda: survey_of({"g": [[1]]}, gates=["g"]), "needs agents"),
    ],
)
def test_unsupported_data_gets_no_number_and_a_remedy(survey, reason):
    crowd = passerby.estimate(survey())
    assert (crowd.size.estimate, crowd.size.low, crowd.size.high) == (None, None, None)
    assert any("There is no size" in w and reason in w for w in crowd.warnings)


def test_unwatched_hours_are_pointed_out(tmp_path, rows):
    (tmp_path / "s.csv").write_text("\n".join(["time,probe,device", *rows]))
    (tmp_path / "e.toml").write_text("opens = 2026-07-21T18:00:00Z\ncloses = 2026-07-21T23:20:00Z")
    graded = grade_survey(passerby.load(tmp_path / "s.csv", event=tmp_path / "e.toml"), "size")
    assert "only 25% of the opening hours" in graded["grade_reasons"][0]


def test_the_default_finds_a_penned_population(real_data):
    size = passerby.estimate(real_data / "classical" / "cottontail.csv").size
    assert size.low < 135 < size.high


def test_the_default_survives_real_traces(real_data):
    results = [(passerby.estimate(d.survey).size, d.truth) for d in draws(real_data, range(3))]
    assert np.median([abs(size.estimate / truth - 1) for size, truth in results]) < 0.08
    assert np.mean([size.low <= truth <= size.high for size, truth in results]) > 0.85


def test_estimate_imports_no_heavy_library(day):
    code = "import sys; from passerby.cli.main import passerby as p\n"
    code += "p(['estimate', sys.argv[1]], standalone_mode=False); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code, day[0]], capture_output=True, text=True)
    modules = set(run.stdout.split())
    assert "passerby.size.robust.size" in modules
    assert not modules & {"matplotlib", "pandas", "polars", "rich", "scipy.stats"}
