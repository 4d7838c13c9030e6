import pytest

from passerby.errors import InputError
from passerby.outputs import whole_file
from tests.survey.builders import scan_at, write_probe


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "out.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(tmp_path / "out.txt") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out.txt": "old"}


@pytest.mark.parametrize(
    ("command", "name", "better"),
    [
        ("timeline", "t.PNG", "t.csv"),
        ("density", "map.csv", "map.geojson"),
        ("report", "r.pdf", "r.html"),
        ("merge", "all.xlsx", "all.db"),
    ],
)
def test_a_name_that_promises_another_format_is_refused(cli, tmp_path, command, name, better):
    database = write_probe(tmp_path / "agent.db", [scan_at(0, [1])])
    result = cli(command, database, "--out", tmp_path / name)
    assert (result.exit_code, (tmp_path / name).exists()) == (2, False)
    assert f"Name it {better}." in result.stderr


@pytest.mark.parametrize("name", ["t.csv", "t.CSV", "t.txt", "t"])
def test_a_name_that_promises_no_other_format_will_do(tmp_path, name):
    with whole_file(tmp_path / name, holds="CSV") as scratch:
        scratch.write_text("time")
    assert (tmp_path / name).read_text() == "time"


def test_missing_folders_are_made(tmp_path):
    with whole_file(tmp_path / "a" / "b" / "out.txt") as scratch:
        scratch.write_text("new")
    assert (tmp_path / "a" / "b" / "out.txt").read_text() == "new"


@pytest.mark.parametrize(("name", "cause"), [(".", "is a folder"), ("file/out", "Cannot write")])
def test_an_impossible_path_is_named(tmp_path, name, cause):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause), whole_file(tmp_path / name):
        pass
