"""A full run of a benchmark, and nothing else, rewrites its tables in the manual."""

from dataclasses import replace
from importlib.util import find_spec

import pytest
from click.testing import CliRunner

from benchmarks.accuracy import __main__ as accuracy
from benchmarks.accuracy import rooms, size
from benchmarks.manual import headlines, markers
from benchmarks.manual.excerpts import EXCERPTS
from benchmarks.speed import __main__ as speed
from benchmarks.speed.timing import Cost
from benchmarks.tables import Table, print_table, real_data
from tests.docs.manual import PAGES, ROOT, prose_of

MOCK = "77.7%"


def texts(root):
    return {page.name: page.read_text("utf-8") for page in root.rglob("*.md")}


def invoke(command, *words):
    return CliRunner().invoke(command.main, words, catch_exceptions=False)


def print_sizes(title, labels):
    print_table(title, ("", *size.COLUMNS), ([each, *[MOCK] * 7] for each in labels))


def mock_sizes(_runs):
    if real_data("the traces"):
        print_sizes("Size on real traces, 340 draws", size.METHODS)
        print_sizes("Size on the held-out real days, 180 draws", size.METHODS)
        print_sizes("The default on real traces", ["all, with half the agents"])
    print_sizes("Size on 20 simulated Paléo days", size.METHODS)


@pytest.fixture
def sizes(manual, monkeypatch):
    """The section `size` prints mock figures. This gives the tables that have them."""
    monkeypatch.setattr(size, "run", mock_sizes)
    monkeypatch.setenv("PASSERBY_DATA", str(manual))
    return lambda: {
        each.name
        for each in EXCERPTS
        if MOCK in markers.read(manual / each.page, each.name).rows[0]
    }


def test_a_full_run_rewrites_its_tables_and_the_headlines_and_nothing_else(manual, sizes):
    before = texts(manual)
    invoke(accuracy, "size")
    assert sizes() == {"size", "paleo-size"}
    assert f"five traces | {MOCK} (median) | {MOCK} | {MOCK} |" in texts(manual)["README.md"]
    for name, text in texts(manual).items():
        lines = zip(before[name].splitlines(), text.splitlines(), strict=True)
        assert all(old == new or MOCK in new for old, new in lines)


@pytest.mark.parametrize("runs", ["1", "20", "1000"])
def test_a_look_writes_nothing(manual, sizes, runs):
    before = texts(manual)
    assert MOCK in invoke(accuracy, "size", "--runs", runs).output
    assert texts(manual) == before


def test_without_the_public_data_the_real_tables_stay(sizes, monkeypatch):
    monkeypatch.delenv("PASSERBY_DATA")
    invoke(accuracy, "size")
    assert sizes() == {"paleo-size"}


def test_an_interrupted_run_writes_nothing(sizes, monkeypatch):
    def interrupted(runs):
        mock_sizes(runs)
        raise KeyboardInterrupt

    monkeypatch.setattr(size, "run", interrupted)
    assert invoke(accuracy, "size").exit_code == 1
    assert sizes() == set()


def test_a_row_that_is_no_longer_printed_is_an_error_and_not_a_stale_table(sizes, monkeypatch):
    monkeypatch.delitem(size.METHODS, "`jackknife-1`")
    with pytest.raises(LookupError, match="jackknife-1"):
        invoke(accuracy, "size")
    assert sizes() == set()


@pytest.mark.parametrize(
    ("options", "written"),
    [((), {"speed", "commands"}), (("--copies", "1"), {"commands"}), (("--repeats", "1"), set())],
)
def test_only_the_usual_timings_are_written(manual, monkeypatch, options, written):
    def race(entrants, _repeats):
        for word in (word for commands in entrants for word in commands[0]):
            if str(word).endswith("report.html"):
                word.touch()
        return [Cost(77.7, 1, 1)] * len(entrants)

    for module in speed.today, speed.formats:
        monkeypatch.setattr(module, "race", race)
        monkeypatch.setattr(module, "large_input", lambda *_: manual)
    monkeypatch.setattr(speed.today, "_sightings", lambda _: 1)
    monkeypatch.setattr(speed.formats, "simulated_day", lambda *_: (manual, None))
    monkeypatch.setattr(speed.compileall, "compile_dir", lambda *_, **__: None)
    invoke(speed, *options)
    tables = (markers.read(manual / markers.SPEED, name) for name in ("speed", "commands"))
    assert {table.title for table in tables if "77.70 s" in table.markdown()} == written


def test_a_real_section_writes_what_it_measures(manual, real_data):
    page = manual / markers.ACCURACY
    markers.write(page, replace(markers.read(page, "rooms"), rows=()))
    printed = invoke(accuracy, "rooms").output
    error = markers.read(page, "rooms").cell(["Passerby"], "Median error")
    assert f"| {next(iter(rooms.SHARES))} | Passerby | {error} |" in printed


@pytest.mark.parametrize(
    "text",
    [
        "No marker.\n",
        "<!-- table:a -->\n| x |\n\nProse.\n\n<!-- table:b -->\n<!-- end -->\n",
        "<!-- table:a -->\n<!-- end -->\n" * 2,
    ],
)
def test_broken_markers_are_refused(tmp_path, text):
    (page := tmp_path / "page.md").write_text(text)
    with pytest.raises(LookupError, match="table:a"):
        markers.write(page, Table("a", ("x",), (("1",),)))
    assert page.read_text() == text


def test_every_marker_has_a_benchmark_that_writes_it_and_the_reverse():
    found = [(page, name) for page in PAGES for name in markers.names_in(prose_of(page))]
    written = [(markers.README, headlines.MARKER), *((e.page, e.name) for e in EXCERPTS)]
    assert sorted(found) == sorted(written)
    publishers = {
        *(f"benchmarks.accuracy.{section}" for section in accuracy.SECTIONS),
        *(speed.today.__name__, speed.formats.__name__, "benchmarks.live"),
    }
    assert all(e.benchmark in publishers and find_spec(e.benchmark) for e in EXCERPTS)


@pytest.mark.parametrize("excerpt", EXCERPTS, ids=lambda excerpt: excerpt.name)
def test_each_table_has_the_rows_and_columns_that_its_benchmark_writes(excerpt):
    table = markers.read(ROOT / excerpt.page, excerpt.name)
    assert table.header == (excerpt.corner, *excerpt.columns)
    assert [row[0] for row in table.rows] == list(excerpt.rows)


def test_the_readme_agrees_with_the_manual():
    assert markers.read(ROOT / markers.README, headlines.MARKER) == headlines.headline_table(ROOT)
