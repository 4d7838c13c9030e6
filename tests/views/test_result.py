import subprocess
import sys
from dataclasses import replace

import pandas as pd
import polars as pl
import pytest

import passerby
from passerby.results import to_json

KINDS = [
    "crowd",
    "size",
    "comparison",
    "timeline",
    "cells",
    "zones",
    "plan",
    "merged",
    "purge",
    "truth",
]


@pytest.mark.parametrize("kind", KINDS)
def test_every_result_is_exported_flat_and_short(results, kind):
    result = results[kind]
    assert type(result) is getattr(passerby, type(result).__name__)
    table, same = result.to_pandas(), result.to_polars()
    assert (list(table.columns), len(table)) == (same.columns, len(same))
    assert len(table)
    assert not any(dtype.is_nested() or dtype == pl.Object for dtype in same.dtypes)
    assert len(repr(result)) < 500
    assert 1 < result._repr_html_().count("<tr>") <= 14


def test_a_crowd_has_a_row_for_each_count(results):
    crowd = results["crowd"]
    table = crowd.to_pandas().query("date.isna()").set_index("counts")
    assert table.loc["attendance", "high"] == crowd.attendance.high
    assert table.loc["size", "estimate"] == crowd.size.estimate
    assert table.loc["gates", "estimate"] == crowd.gates.count.estimate


def test_a_crowd_with_no_count_is_an_empty_table():
    crowd = passerby.estimate(pl.DataFrame({"times_seen": [1], "count": [3]}))
    assert crowd.to_pandas().query("estimate > 0").empty
    assert "no count" in repr(crowd)


def test_a_timeline_has_real_times_and_keeps_its_columns_when_they_are_unknown(results):
    timeline = results["timeline"]
    table = timeline.to_pandas()
    assert table["time"].tolist() == [pd.Timestamp(point.time) for point in timeline.timeline]
    assert table["people_low"].tolist() == [point.people.low for point in timeline.timeline]
    points = tuple(replace(point, people=None) for point in timeline.timeline)
    without = replace(timeline, timeline=points)
    assert list(without.to_pandas().columns) == list(table.columns)
    assert without.to_polars()["people_low"].dtype == pl.Float64


def test_a_method_with_no_answer_has_a_row_that_says_why(results):
    table = results["comparison"].to_pandas()
    assert table["error"].notna().tolist() == table["estimate"].isna().tolist()
    assert table["error"].notna().any()


def test_names_and_warnings_stay_text(results):
    html = replace(results["zones"], warnings=("<script>",))._repr_html_()
    assert "&lt;b&gt;$" in html
    assert "<script>" not in html


def test_geopandas_takes_a_map(results):
    geopandas = pytest.importorskip("geopandas")
    zones = results["zones"]
    frame = geopandas.GeoDataFrame.from_features(zones, crs="EPSG:4326")
    assert zones.__geo_interface__["features"] == to_json(zones)["features"]
    assert frame["share"].sum() == pytest.approx(1)
    areas_m2 = frame.to_crs(frame.estimate_utm_crs()).area
    assert areas_m2.tolist() == pytest.approx(frame["area_m2"].tolist(), rel=0.01)


def test_pandas_is_optional():
    code = (
        "import sys; sys.modules['pandas'] = None; import passerby, polars;"
        "frame = polars.DataFrame({'times_seen': [1, 2, 3], 'count': [30, 20, 9]});"
        "crowd = passerby.estimate(frame); print(len(crowd.to_polars())); crowd.to_pandas()"
    )
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert ran.stdout == "1\n"
    assert "pip install pandas" in ran.stderr
