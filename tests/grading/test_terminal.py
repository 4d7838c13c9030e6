import json

import numpy as np
import pytest


@pytest.fixture
def half_watched(tmp_path):
    rng = np.random.default_rng(0)
    rows = [
        f"{1_784_656_800 + 80 * scan},agent {agent},device {device}"
        for scan in range(60)
        for agent in range(5)
        for device in rng.integers(400, size=3)
    ]
    (tmp_path / "s.csv").write_text("\n".join(["time,probe,device", *rows]))
    (tmp_path / "e.toml").write_text("opens = 2026-07-21T18:00:00Z\ncloses = 2026-07-21T23:20:00Z")
    return tmp_path / "s.csv", "--event", tmp_path / "e.toml"


@pytest.mark.parametrize("command", ["estimate", "timeline", "compare"])
def test_the_grade_leads_the_output_and_is_no_warning(cli, half_watched, command):
    result = cli(command, *half_watched)
    assert result.stdout.startswith("Grade: AT-LEAST. ")
    assert "Part of the crowd was out of reach" in " ".join(result.stdout.splitlines()[:2])
    answer = json.loads(cli(command, *half_watched, "--json").stdout)
    assert answer["grade"] == "at-least"
    assert "only 25% of the opening hours" in answer["grade_reasons"][0]
    assert not set(answer["grade_reasons"]) & set(answer["warnings"])


@pytest.mark.parametrize(
    ("table", "grade", "words"),
    [
        ("1,200\n2,120\n3,60\n4,20", "sound", "No test"),
        ("1,200\n2,3", "doubtful", "Only 3 of the 203"),
        ("1,200", "doubtful", "There is no count"),
    ],
)
def test_a_table_of_counts_is_graded(cli, tmp_path, table, grade, words):
    (tmp_path / "f.csv").write_text(f"times_seen,count\n{table}\n")
    answer = json.loads(cli("estimate", tmp_path / "f.csv", "--json").stdout)
    assert answer["grade"] == grade
    assert words in answer["grade_reasons"][0]
