"""Frequencies, capture histories, and the summaries of Schnabel and Jolly-Seber."""

import pytest

from passerby.errors import InputError
from passerby.inputs.contents.tallies import (
    CaptureHistories,
    Frequencies,
    JollySeberSummary,
    SchnabelSummary,
)
from tests.inputs.reading import read


@pytest.fixture
def table(tmp_path):
    """Rows are parted by ` / `."""
    return lambda text, **options: read(tmp_path / "t.csv", text.replace(" / ", "\n"), **options)


def columns(tally):
    return [value.tolist() for value in vars(tally).values() if hasattr(value, "tolist")]


@pytest.mark.parametrize(
    "text",
    [
        "times_seen,count / 1,1393 / 2,171 / 5,4",
        "Poems /  / Count;Times seen / 4;5 / 0;3 / 1 393;1 / 171,0;2",
        'times_seen,count / 1,"1,393" / 2,171 / 5,4 / 2,171',
        "times_seen,count / 0,50 / 1,1393 / 2,171 / 5,4 / Total,1568",
    ],
)
def test_frequencies(table, text):
    tally = table(text)
    assert isinstance(tally, Frequencies)
    assert columns(tally) == [[1, 2, 5], [1393, 171, 4]]


def test_rows_that_do_not_count_are_named(table):
    warnings = table("times_seen,count / 0,5 / 1,9 / 1,9 / total,23").warnings
    assert [warning.split("line ")[1][0] for warning in warnings] == ["5", "4", "2"]


def test_a_count_that_may_be_a_thousand_needs_the_option(table):
    text = "times_seen;count / 1;2.000 / 2;7"
    with pytest.raises(InputError, match=r"line 2: '2.000'.*--decimal"):
        table(text)
    assert table(text, decimal="comma").count[0] == 2000
    assert table(text, decimal="point").count[0] == 2


@pytest.mark.parametrize(
    "text",
    [
        "c1,c2,c3 / 1,0,1 / 0,1,0 / 1,0,1",
        "id,a,b,c / 1,1,0,1 / 2,0,1,0 / 3,1,0,1",
        "id,a,b,c / 1,1,0,1 / 2,0,1,0 / 3,1,0,1 / 2,0,1,0",
        ",a,b,c / 0,1,0,1 / 1,0,1,0 / 2,1,0,1",
        "hare,1,2,3 / h1,1,0,1 / h2,0,1,0 / h3,1,0,1",
        "Hares, 1989 /  / C3;C1;C2;ID / 1;1;0;p / 0;0;1;q / 1;1;0;r",
        "a,b,c / TRUE,FALSE,TRUE / FALSE,TRUE,FALSE / 1.0,0.0,1.0 / 0,0,0",
        "name,a,b,c / p,x,,x / q,,x, / r,x,,x",
        "a,b,c,freq / 1,0,1,2 / 0,1,0,1",
        "id,a,b,c,total / p,1,0,1,2 / q,0,1,0,1 / r,1,0,1,2 / Total,2,1,2,5",
    ],
)
def test_capture_histories(table, text):
    tally = table(text)
    assert isinstance(tally, CaptureHistories)
    assert sorted(tally.caught.tolist()) == [[0, 1, 0], [1, 0, 1], [1, 0, 1]]


def test_observers_may_have_the_names_of_other_tables_columns(table):
    for names in ("n,m,r", "t,i,j", "a,c,r", "k,m,n"):
        assert table(f"{names} / 1,0,1 / 0,1,1 / 1,1,0").occasions == tuple(names.split(","))


@pytest.mark.parametrize(
    "text",
    [
        "n,m,R / 10,0,10 / 27,3,27 / 17,6,17",
        "t,caught,recaps,retmarks / 3,17,6,17 / 1,10,0,10 / 2,27,3,27 / 1,10,0,10",
        "Date;N;M / 3-Jan;17;6 / 28-Dec;10; / 30-Dec;27;3",
        "date,n,m / 2026-04-02,17,6 / 2026-03-28,10,0 / 2026-03-29,27,3",
        "day,n,m / day 10,17,6 / day 2,10,0 / day 9,27,3 / Total,54,9",
        "day,n,m / Mon,10,0 / Tue,27,3 / Fri,17,6",
        "Ct,Rt,Mt / 10,0,0 / 27,3,10 / 17,6,34",
        "M,n,m / 10,27,3 / 34,17,6",
    ],
)
def test_schnabel_summaries(table, text):
    tally = table(text)
    assert isinstance(tally, SchnabelSummary)
    assert columns(tally) == [[10, 27, 17], [0, 3, 6], [10, 27, 17]]


@pytest.mark.parametrize(
    "text",
    [
        "i,n,m,R,r,z,N_pub / 1,54.0,0,54,24,, / 2,146,10,143,80,14,511.2 / 3,169,37,0,,,",
        "Z,R,R,M,N / NA,24,54,0,54 / 14,80,143,10,146 / NA,NA,0,37,169",
        "n_i,m_i,R_i,r_i,z_i,i / 169,37,,,,3 / 54,,54,24,,1 / 146,10,143,80,14,2",
    ],
)
def test_jolly_seber_summaries(table, text):
    tally = table(text)
    assert isinstance(tally, JollySeberSummary)
    assert columns(tally) == [[54, 146, 169], [0, 10, 37], [54, 143, 0], [24, 80, 0], [0, 14, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("times_seen,count / 1,5 / 2,-3", "line 3: '-3' in the column 'count' is not a whole"),
        ("times_seen,count / 1.5,5", "line 2: '1.5' in the column 'times_seen'"),
        ("times_seen,count / 1,5 / 1,6", "line 3: the times_seen '1' is also on line 2"),
        ("times_seen,count / 1,0", "nobody was seen"),
        ("times_seen,count", "no rows below the header"),
        ("a,b,c / 1,2,0 / 1,0,1 / 0,1,1", "line 2: '2' in the column 'b' is neither 0 nor 1"),
        ("a,b,c / 1,0,0 / 1,,1 / 0,1,1", "line 3: '' in the column 'b' is neither 0 nor 1"),
        ("a,b,c / 2,0,1 / 3,1,0 / 2,1,1", "line 2: '2' in the column 'a' is neither 0 nor 1"),
        ("a,b,c / 1,2,0 / 1,3,1 / 0,2,1", "line 2: '2' in the column 'b' is neither 0 nor 1"),
        ("id,a,b / p,1,0 / p,0,1", "line 3: the id 'p' is also on line 2"),
        ("a,b / 0,0 / 0,0", "nobody was caught"),
        ("1,0,1 / 0,1,1 / 1,1,0", "tables with a header"),
        ("n,m / 10,0 / 5,6", "line 3: more were recaptured than caught"),
        ("n,m / 3,0 / 9,6", "line 3: more were recaptured than had been marked"),
        ("n,m / 10,0 / 9, / 9,1", "line 3: the column 'm' is empty"),
        ("n,m,R,r,z / 9,0,9,10,0 / 9,1,9,0,0", r"line 2: more were caught again \(r\)"),
        ("n,m,R,z / 9,0,9,0 / 9,1,9,0", "needs both r and z"),
    ],
)
def test_a_table_that_cannot_be_right_is_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text)


@pytest.mark.parametrize(
    ("name", "kind", "rows"),
    [
        ("poems", Frequencies, None),
        ("hare", CaptureHistories, 68),
        ("cottontail", CaptureHistories, 76),
        ("cutthroat_histories", CaptureHistories, 1684),
        ("sunfish", SchnabelSummary, 14),
        ("pike_ny", SchnabelSummary, None),
        ("capsid", JollySeberSummary, 13),
        ("squirrel", JollySeberSummary, 23),
    ],
)
def test_published_tables_read_alike_backwards_and_in_capitals(
    real_data, tmp_path, name, kind, rows
):
    path = real_data / "classical" / f"{name}.csv"
    tally = read(path)
    assert isinstance(tally, kind)
    assert tally.warnings == ()
    assert rows in (None, len(columns(tally)[0]))
    header, *lines = path.read_text().splitlines()
    other = read(tmp_path / "t.csv", "\n".join([header.upper(), *lines[::-1]]))
    if kind is CaptureHistories:
        assert other.caught[::-1].tolist() == tally.caught.tolist()
    else:
        assert columns(other) == columns(tally)
