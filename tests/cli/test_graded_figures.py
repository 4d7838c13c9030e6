"""The other commands show a figure as `estimate` does, on screen and in their tables."""

import csv
import json
import re
from dataclasses import replace

import pytest

import passerby
from passerby.grading.grade import Grade
from passerby.results import Detail
from tests.cli.test_crowd import FESTIVAL
from tests.live.sensors.venue import write_evening

pytestmark = pytest.mark.slow

END_S = 1_784_664_000
ROTATE = '"static" BLE addresses in fact rotate'


@pytest.fixture
def festival(simulated):
    folder = simulated(**FESTIVAL)[0]
    return folder, "--event", folder / "event.toml"


@pytest.fixture
def half_watched(festival, tmp_path):
    """The agents alone, at an event that stayed open long after they had gone."""
    folder = festival[0]
    zones = json.dumps(str(folder / "zones.geojson"))
    hours = "opens = 2026-07-21T13:00:00Z\ncloses = 2026-07-22T03:00:00Z"
    (tmp_path / "e.toml").write_text(f"{hours}\nzones = {zones}\n")
    return *sorted(folder.glob("agent-*.db")), "--event", tmp_path / "e.toml", "--ratio", 1.2


def rows_of(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("command", ["estimate", "timeline", "zones", "density"])
def test_details_wait_for_verbose_but_are_always_in_the_json(cli, festival, command):
    plain, full, as_json = (cli(command, *festival, *m) for m in ([], ["--verbose"], ["--json"]))
    assert ROTATE not in plain.output and ROTATE in full.stderr and ROTATE in as_json.stderr
    assert any(ROTATE in warning for warning in json.loads(as_json.stdout)["warnings"])


@pytest.mark.parametrize("command", ["estimate", "timeline", "zones", "density"])
def test_a_warning_that_she_can_act_on_is_never_held_back(cli, festival, command, tmp_path):
    (tmp_path / "agent-99.db").write_bytes(b"SQLite format 3\0 cut short")
    assert "agent-99.db" in cli(command, tmp_path, *festival).stderr


def test_the_sensors_caveat_is_a_detail_only_once_head_counts_answer_it(tmp_path):
    for counted in True, False:
        crowd = passerby.estimate(
            passerby.load(tmp_path, event=write_evening(tmp_path, END_S, counted=counted))
        )
        (caveat,) = (warning for warning in crowd.warnings if "sensors' counts" in warning)
        assert isinstance(caveat, Detail) is counted


def test_a_timeline_shows_and_saves_each_moment_with_its_own_grade(cli, festival, tmp_path):
    said = cli("timeline", *festival, "--out", tmp_path / "t.csv").stdout
    shown = [" ".join(line.split()[2:]) for line in said.splitlines() if line.startswith("2026")]
    saved = rows_of(tmp_path / "t.csv")
    assert list(saved[0])[-1] == "grade" and {"sound", "rough"} <= {row["grade"] for row in saved}
    for line, row in zip(shown, saved, strict=True):
        if not row["people"]:
            assert (line[0], row["grade"]) == ("-", "")
            continue
        best, low, high = (float(row[f"people{end}"]) for end in ("", "_low", "_high"))
        assert row["grade"] == ("rough" if high > 2 * low else "sound")
        figure = f"{best:,.0f} " * (row["grade"] == "sound")
        assert line.startswith(f"{figure}{low:,.0f} to {high:,.0f} {row['grade']}")


@pytest.mark.parametrize("command", ["timeline", "zones"])
def test_an_at_least_table_shows_only_low_ends(cli, half_watched, tmp_path, command):
    said = cli(command, *half_watched, "--out", tmp_path / "t.csv").stdout
    assert said.startswith("Grade: AT-LEAST.") and not re.search(r"\d to \d", said)
    assert len(re.findall(r"at least [\d,]+ (people)? +at least", said)) > 5
    assert {row["grade"] for row in rows_of(tmp_path / "t.csv")} == {"at-least", ""}


def test_people_on_a_map_have_their_own_grade(cli, half_watched):
    said = cli("density", *half_watched).stdout
    assert re.search(r"People present on average: at least [\d,]+ \(graded at least\)", said)
    assert len(re.findall(r"(?m)% +\w.* at least [\d.]+ +at least$", said)) == 10


def test_a_rough_zone_shows_its_range_alone(cli, festival):
    said = [" ".join(line.split()) for line in cli("zones", *festival).stdout.splitlines()]
    zones = json.loads(cli("zones", *festival, "--json").stdout)["zones"]
    rough = [zone for zone in zones if zone["grade"] == "rough"]
    assert rough
    for zone in rough:
        reach = "{low:,.0f} to {high:,.0f}".format(**zone["peak"])
        assert any(line.startswith(f"{zone['name']} {reach} people rough") for line in said)


def test_a_doubtful_zone_is_saved_as_doubtful_beside_a_sound_one(tmp_path):
    found = passerby.zones(passerby.load(tmp_path, event=write_evening(tmp_path, END_S)))
    hall, foyer = found.zones
    replace(found, zones=(hall, replace(foyer, grade=Grade.DOUBTFUL))).write(tmp_path / "z.csv")
    peaks = [row for row in rows_of(tmp_path / "z.csv") if row["is_peak"] == "True"]
    assert [(row["zone"], row["grade"]) for row in peaks] == [
        ("Hall", "sound"),
        ("Foyer", "doubtful"),
    ]


def test_a_march_gives_each_line_with_its_grade(cli, simulated):
    folder = simulated(lasting_share=0, layout="march")[0]
    arguments = folder, "--event", folder / "event.toml"
    said = cli("timeline", *arguments).stdout
    lines = json.loads(cli("estimate", *arguments, "--json").stdout)["lines"]
    assert lines
    for line in lines:
        assert re.search(f"Past {line['name']}: .* people .graded {line['people']['grade']}", said)


@pytest.mark.parametrize(
    ("grade", "shown"),
    [
        ("rough", "555 to 999 rough"),
        ("at-least", "at least 555 at least"),
        ("doubtful", "- doubtful"),
    ],
)
def test_change_shows_each_side_as_its_grade_allows(cli, festival, tmp_path, grade, shown):
    answer = json.loads(cli("estimate", *festival, "--json").stdout)
    for name, own in ("before", "sound"), ("after", grade):
        answer["attendance"] |= {"estimate": 777, "low": 555, "high": 999, "grade": own}
        (tmp_path / f"{name}.json").write_text(json.dumps(answer))
    said = cli("change", tmp_path / "before.json", tmp_path / "after.json").stdout
    assert f"attendance 777 sound {shown} " in " ".join(said.split())
