"""Names written raw, and files joined end to end."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from passerby.errors import InputError
from passerby.inputs.parsing.rows import table as reader
from tests.inputs.reading import START_S, content, read

COLUMNS = ["time", "probe", "device", "lat", "lon"]
ROWS = [[f"{START_S + 80 * n}", "anna", f"3c:1b:63:84:45:0{n}", "46.4", "6.2"] for n in range(4)]
NAMES = st.text('ab ,"7', max_size=10) | st.text('ab "\n7', max_size=7)


def table(rows, header=COLUMNS):
    return "".join(",".join(row) + "\n" for row in (header, *rows))


def with_names(place, names):
    rows = [[*row[:place], name, *row[place:]] for row, name in zip(ROWS, names, strict=True)]
    return table(rows, [*COLUMNS[:place], "Device Name", *COLUMNS[place:]])


@given(place=st.integers(1, 4), name=NAMES, row=st.integers(0, 3))
def test_a_raw_name_in_any_column_changes_nothing(tmp_path, place, name, row):
    text = with_names(place, [name if number == row else "TV" for number in range(4)])
    recording = read(tmp_path / "t.csv", text)
    assert content(recording) == content(read(tmp_path / "t.csv", table(ROWS)))
    assert recording.warnings == ()


@pytest.mark.parametrize("many_lines", [1, 10**6], ids=["polars", "csv"])
@pytest.mark.parametrize("place", [0, 3, 5])
def test_a_name_may_stand_first_or_last_in_a_small_or_large_file(
    tmp_path, monkeypatch, place, many_lines
):
    monkeypatch.setattr(reader, "MANY_LINES", many_lines)
    text = with_names(place, ["TV", '"Big one', "Tom, Ann", "two\nlines"]).rstrip()
    assert content(read(tmp_path / "t.csv", text)) == content(read(tmp_path / "t.csv", table(ROWS)))


@pytest.mark.parametrize("rows_with_commas", [1, 4])
@pytest.mark.parametrize("place", [3, 5])
def test_decimal_commas_do_not_pass_for_part_of_a_name(tmp_path, place, rows_with_commas):
    text = with_names(place, ["TV"] * 4).replace("46.4,6.2", "46,4,6,2", rows_with_commas)
    with pytest.raises(InputError, match="line 2: there are more cells"):
        read(tmp_path / "t.csv", text)


def test_joined_files_may_have_titles_and_their_columns_in_another_order(tmp_path):
    first = "Export of 2026-07-21\n" + table(ROWS[:2])
    second = "Export of 2026-07-22\n" + table([row[::-1] for row in ROWS[2:]], COLUMNS[::-1])
    recording = read(tmp_path / "t.csv", first + second)
    assert content(recording) == content(read(tmp_path / "t.csv", table(ROWS)))
    assert recording.warnings == ()
