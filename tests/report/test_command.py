"""The command under "To repeat this report" is run, in a copy of the folder."""

import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import passerby
from tests.live.sensors.venue import write_evening
from tests.report.pages import Page

WALK = "stamp;who;tx addr\n" + "".join(
    f"03/04/2026 12:{n % 50:02}:00;{'ab'[n % 2]};{n * n % 37}\n" for n in range(300)
)
TOTALS = "time,probe,devices\n" + "".join(f"{1784646000 + 60 * n},hall,{n}\n" for n in range(90))


@pytest.fixture
def here(survey, tmp_path, monkeypatch):
    (day := tmp_path / "first" / "the day").mkdir(parents=True)
    for path in survey.files:
        shutil.copy(path, day)
    (day.parent / "venue").mkdir()
    write_evening(day.parent / "venue", 1_784_664_000)
    (day.parent / "-walk.csv").write_text(WALK)
    (day.parent / "rising.csv").write_text(TOTALS)
    monkeypatch.chdir(day.parent)
    return day.parent


@pytest.mark.parametrize(
    ("folder", "typed"),
    [
        (
            "the day",
            ". --event event.toml --cell 20 --ratio 0.1 --ratio-interval 0.08 0.12 "
            "--ratio-of devices --radio ble --summary one.pdf --kml maps.kml",
        ),
        ("venue", "hall.csv foyer.csv --event event.toml --figures drawn --figure-format svg"),
        (
            ".",
            "./-walk.csv --columns time=stamp,probe=who --columns 'device=tx addr' --tables saved "
            "--date-order dmy --time-zone Europe/Zurich --period-s 60 --encoding cp1250",
        ),
        (".", "rising.csv --no-cumulative"),
        (".", "rising.csv --cumulative"),
    ],
)
def test_it_writes_the_same_files_again(here, cli, monkeypatch, folder, typed):
    again = shutil.copytree(here, here.with_name("again"))
    monkeypatch.chdir(here / folder)
    first = cli("report", *shlex.split(typed), "--out", "council's copy.html")
    assert first.exit_code == 0, first.stderr
    program, *words = shlex.split(Page(Path("council's copy.html")).command)
    monkeypatch.chdir(again / folder)
    assert program == "passerby" and cli(*words).exit_code == 0
    assert files_in(again) == files_in(here)


def files_in(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_keywords_become_options_and_no_folder_above_is_named(here, tmp_path):
    columns = {"time": "stamp", "probe": "who", "device": "tx addr"}
    data = passerby.load(here / "-walk.csv", columns=columns, date_order="dmy", time_zone="UTC")
    assert Page(passerby.write_report(data, tmp_path / "r.html").out).command == (
        "passerby report ./-walk.csv --columns 'time=stamp,probe=who,device=tx addr' "
        "--date-order dmy --time-zone UTC --out r.html"
    )


def test_data_that_is_in_no_file_gets_no_command(here):
    frame = pd.DataFrame({"time": [1784646000, 1784646080], "probe": ["a", "b"], "device": "x"})
    page = Page(passerby.write_report(frame, "r.html").out)
    assert not page.command and "no command repeats it" in page.text["inputs"]
