"""Every output replaces its own kind, also as version 0.1.0 wrote it, and no other."""

import json
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import passerby
from passerby.answers.timeline.points import TIMELINE_CSV
from passerby.answers.timeline.zones import ZONES_CSV
from passerby.output_kinds import FIGURE, GEOJSON, KML, MERGED, PLOT, REPORT
from passerby.report.plan_figure import write_plan_figure
from tests.purging.events import contents

pytestmark = pytest.mark.slow

# The telling parts of real files, each byte as a character.
RELEASED = json.loads((Path(__file__).parent / "formats" / "outputs-1.json").read_text())
KINDS = {
    "timeline.csv": TIMELINE_CSV,
    "zones.csv": ZONES_CSV,
    "map.geojson": GEOJSON,
    "map": KML,
    "report.html": REPORT,
    "event.db": MERGED,
    "plan.": PLOT,
    "png/": FIGURE,
    "svg/": FIGURE,
    "tables/": None,
}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    passerby.simulate(folder, size=150, agents=3, hours=1.5, area_m2=20_000)
    return folder


@pytest.fixture(scope="module")
def survey(day):
    return passerby.load(day, event=day / "event.toml")


@pytest.fixture(scope="module")
def written(day, survey, tmp_path_factory):
    """Each output, written over what the release left there."""
    out = tmp_path_factory.mktemp("out")
    for name, text in RELEASED.items():
        (out / name).parent.mkdir(exist_ok=True)
        (out / name).write_bytes(text.encode("latin-1"))
    passerby.merge(day, out / "event.db")
    passerby.timeline(survey).write(out / "timeline.csv")
    passerby.zones(survey).write(out / "zones.csv")
    where, plan = passerby.density(survey), passerby.plan(survey)
    for name in ("map.geojson", "map.kml"):
        where.write(out / name)
    for suffix in ("png", "svg", "pdf"):
        write_plan_figure(plan, out / f"plan.{suffix}")
    for suffix in ("png", "svg"):
        exports = {"figures": out / suffix, "tables": out / "tables", "kml": out / "maps.kml"}
        passerby.write_report(survey, out / "report.html", figure_format=suffix, **exports)
    return out


def test_the_outputs_of_the_last_release_are_replaced(written):
    kept = [
        n for n, text in RELEASED.items() if (written / n).read_bytes() == text.encode("latin-1")
    ]
    assert kept == ["tables/days.csv", "tables/flow.csv"]  # This event's report has neither.


def test_each_file_is_of_its_own_kind_and_of_no_other(written):
    for path in contents(written):
        name = path.relative_to(written).as_posix()
        own = next(kind for start, kind in KINDS.items() if name.startswith(start))
        assert {kind for kind in KINDS.values() if kind and kind.describes(path)} == {own} - {None}


@pytest.mark.parametrize("suffix", ["png", "svg", "pdf"])
def test_an_analysts_own_picture_is_kept(tmp_path, suffix):
    Figure(figsize=(12, 4)).savefig(path := tmp_path / f"timeline.{suffix}")
    assert not FIGURE.describes(path) and not PLOT.describes(path)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("gates.csv", "\ufefftime,arrivals,departures\r\n18:00,41,3\r\n"),
        ("settings.csv", "\ufeffsetting,value\r\nStewards,12\r\n"),
        ("zones.csv", "\ufeffzone,share,low,high,people_per_m2,observed_s,my notes\r\n"),
        ("timeline.csv", RELEASED["timeline.csv"]),
    ],
)
def test_a_table_of_the_same_name_stops_the_whole_report(survey, tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode())
    with pytest.raises(passerby.InputError, match=f"{name} exists and is not a report's"):
        passerby.write_report(survey, tmp_path / "report.html", tables=tmp_path)
    assert contents(tmp_path) == {tmp_path / name: text.encode()}


def test_hand_counts_that_were_merged_are_kept(day, tmp_path, cli):
    typed = "gate,start,end,people\ngate-main,2026-07-21T15:00Z,2026-07-21T15:10Z,41\n"
    (counts := tmp_path / "sheets" / "counts.csv").parent.mkdir()
    counts.write_text(typed)
    merged = passerby.merge(day, tmp_path / "event.db", event=day / "event.toml").out
    for command in ("timeline", "zones"):
        result = cli(command, merged, "--out", counts)
        assert result.exit_code == 1 and "Choose another name" in result.stderr
    assert counts.read_text() == typed


@pytest.mark.parametrize(("name", "to"), [("report.html",) * 2, ("event.db", "merged/event.db")])
def test_the_demo_does_not_replace_a_real_events_results(written, tmp_path, name, to):
    (tmp_path / "merged").mkdir()
    (tmp_path / to).write_bytes(real := (written / name).read_bytes())
    with pytest.raises(passerby.InputError, match="not part of a demo"):
        passerby.demo(tmp_path)
    assert contents(tmp_path) == {tmp_path / to: real}
