import gc
import weakref

import numpy as np
import pandas as pd
import polars as pl
import pytest
import shapely

import passerby
from passerby.results import to_json


@pytest.fixture(scope="module")
def sightings():
    rng = np.random.default_rng(0)
    rows = 1500
    return pd.DataFrame(
        {
            "time": pd.to_datetime(
                1_784_646_000 + 80 * rng.integers(90, size=rows), unit="s", utc=True
            ),
            "probe": rng.choice(["Zoë", "b, c", 'the "d"'], rows),
            "device": np.where(rng.random(rows) < 0.05, np.nan, rng.integers(600, size=rows)),
            "rssi": rng.integers(-90, -40, rows),
            "address": "lasting",
        }
    )


@pytest.fixture(scope="module")
def from_csv(sightings, tmp_path_factory):
    path = tmp_path_factory.mktemp("csv") / "walk.csv"
    sightings.astype({"device": "Int64"}).to_csv(path, index=False)
    return heard(passerby.load(path))


def heard(survey):
    columns = survey.scans.time_s, survey.scans.probe, *vars(survey.sightings).values()
    return to_json([survey.probes, *columns, survey.warnings])


def polars(frame):
    return pl.DataFrame(frame.to_dict("list"))


FORMS = {
    "pandas": lambda frame: frame,
    "local times": lambda frame: frame.assign(time=frame["time"].dt.tz_convert("Asia/Kolkata")),
    "Unix times": lambda frame: frame.assign(time=[time.timestamp() for time in frame["time"]]),
    "a time index": lambda frame: frame.set_index("time").rename_axis(None),
    "two index levels": lambda frame: frame.set_index(["probe", "time"]),
    "categories": lambda frame: frame.astype({"probe": "category", "device": "Int64"}),
    "other columns": lambda frame: frame.assign(notes="a\nb", tags=[[1]] * len(frame)),
    "shuffled halves": lambda frame: [frame.iloc[::-2], polars(frame.iloc[::2])],
    "Polars": polars,
    "lazy": lambda frame: polars(frame).lazy().with_columns(pl.col("probe").cast(pl.Categorical)),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_frame_is_read_as_its_csv_file_is(sightings, from_csv, form):
    assert heard(passerby.load(FORMS[form](sightings))) == from_csv


def test_parquet_is_told_by_its_content_in_a_folder_too(sightings, from_csv, tmp_path):
    polars(sightings).write_parquet(path := tmp_path / "walk[1].dat")
    assert heard(passerby.load(path)) == heard(passerby.load(tmp_path)) == from_csv
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(passerby.InputError, match="cut short or damaged"):
        passerby.load(path)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
def test_tables_of_counts_go_in_too(kind):
    caught = np.random.default_rng(0).random((80, 3)) < 0.5
    histories = kind(dict(zip("abc", caught.T, strict=True)))
    times_seen, count = np.unique(caught.sum(axis=1)[caught.any(axis=1)], return_counts=True)
    frequencies = kind({"times_seen": times_seen, "count": count.astype(float)})
    by_histories, by_counts = (
        passerby.estimate(t, method="chao1") for t in (histories, frequencies)
    )
    assert by_histories.size == by_counts.size
    assert by_counts.seen == caught.any(axis=1).sum()


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (
            {"time": [80], "probe": ["a"], "devise": ["b"]},
            "column names: .* --columns device=devise",
        ),
        ({"times_seen": [1, 2, 3], "count": [5, -1, 2]}, "DataFrame, row 1: '-1' in the column"),
        ({"time": [], "probe": [], "device": []}, "no rows"),
        ({}, "DataFrame has no columns"),
    ],
)
def test_errors_name_the_row_as_the_frame_counts_it(kind, columns, message):
    with pytest.raises(passerby.InputError, match=message):
        passerby.estimate(kind(columns))


def test_times_without_a_zone_take_the_given_one_or_a_warning(sightings, from_csv):
    local = sightings.assign(
        time=sightings["time"].dt.tz_convert("Asia/Tokyo").dt.tz_localize(None)
    )
    assert heard(passerby.load(local, time_zone="Asia/Tokyo")) == from_csv
    assert "DataFrame, row 0: a time with no zone" in passerby.load(polars(local)).warnings[0]


def test_the_event_may_be_a_dict_of_python_values(sightings):
    start = sightings["time"].min()
    event = {
        "hours": (start, start + pd.Timedelta(hours=1)),
        "site": shapely.box(6.2, 46.4, 6.21, 46.41),
        "hand_counts": pd.DataFrame(
            {
                "start": [start],
                "end": [start + pd.Timedelta(minutes=9)],
                "people": [40],
                "gate": [None],
            }
        ),
        "ratio": np.float32(0.5),
        "name": None,
    }
    survey = passerby.load(sightings, event=event)
    assert np.ptp(survey.scans.time_s) == 3520
    assert survey.event.site.shape().equals(event["site"])
    assert (survey.event.hand_counts[0].people, survey.event.ratio.value) == (40, 0.5)
    assert survey.files == ()
    with pytest.raises(passerby.InputError, match=r"the event dict.* unknown key `ratoi`"):
        passerby.load(sightings, event={"ratoi": 0.1})


def test_a_frame_is_let_go_once_it_is_read(sightings):
    frame = weakref.ref(copy := sightings.copy())
    passerby.load(copy)
    del copy
    gc.collect()
    assert frame() is None
