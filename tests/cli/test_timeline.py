import csv
import json

import pytest

from passerby.simulation.run import simulate


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    return folder, simulate(folder, size=400, agents=6, hours=5, area_m2=40_000)


def test_json_and_csv_hold_the_same_points(cli, day, tmp_path):
    folder, truth = day
    options = "--event", folder / "event.toml", "--step-s", 900, "--no-gates", "--json"
    answer = json.loads(cli("timeline", folder, *options, "--out", tmp_path / "t.csv").stdout)
    points = answer["timeline"]
    assert [points[0][key] for key in ("time", "estimate")] == ["2026-07-21T13:00:00Z", None]
    assert len(points) == 21
    assert answer["peak"]["estimate"] == pytest.approx(truth.lasting_present.max(), rel=0.15)
    with (tmp_path / "t.csv").open() as file:
        saved = [
            float(row["estimate"]) if row["estimate"] else None for row in csv.DictReader(file)
        ]
    assert saved == pytest.approx([point["estimate"] for point in points], abs=1e-3)


def test_the_text_gives_the_peak_in_local_time_and_in_people(cli, day):
    arguments = "timeline", day[0], "--event", day[0] / "event.toml"
    lines = cli(*arguments, "--verbose").stdout.splitlines()
    peak = next(line for line in lines if line.startswith("Peak at 2026-07-21 1"))
    assert lines[0].startswith("Grade") and "gates" in lines[lines.index(peak) + 1]
    assert "CEST" in peak and " people (graded " in peak
    plain = cli(*arguments).stdout
    assert peak in plain and "lasting" not in plain.lower()


def test_a_relative_timeline_says_so(cli, day):
    output = cli("timeline", day[0], "--relative").stdout
    assert "Relative, not a count" in output and "100%" in output


def test_the_csv_never_replaces_an_input(cli, day):
    database = day[0] / "agent-01.db"
    before = database.read_bytes()
    result = cli("timeline", day[0], "--relative", "--out", database)
    assert (result.exit_code, database.read_bytes()) == (1, before)


def test_a_table_of_counts_has_no_timeline(cli, tmp_path):
    (tmp_path / "f.csv").write_text("times_seen,count\n1,20\n2,8\n")
    result = cli("timeline", tmp_path / "f.csv")
    assert result.exit_code == 1 and "no times" in result.stderr
