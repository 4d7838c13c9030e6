import csv
from xml.etree import ElementTree

import pytest

import passerby
from tests.report.pages import ZONE
from tests.survey.crowds import Kind, crowd


def rows(report, name):
    with (report.out.parent / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_tables_hold_the_unrounded_answers(report):
    summary = {row["counts"]: float(row["estimate"]) for row in rows(report, "summary")}
    assert summary["size"] == pytest.approx(report.estimate.size.estimate)
    cells = rows(report, "density")
    whole = [c for c in cells if (c["start"], c["end"]) == (cells[0]["start"], cells[0]["end"])]
    assert sum(float(cell["share"]) for cell in whole) == pytest.approx(1)
    assert rows(report, "timeline")[0]["time"].endswith("+02:00")


def test_a_name_is_never_a_formula_whatever_parts_the_columns(report):
    assert rows(report, "probes")[0]["probe"] == "'=HYPERLINK(\"x\");'+1"


def test_a_name_with_dollar_signs_is_drawn_as_typed(report):
    assert ZONE in ElementTree.parse(report.out.parent / "density.svg").getroot().itertext()


def test_gdal_reads_the_kml_with_its_cells_times_zones_and_gates(report, survey):
    geopandas, path = pytest.importorskip("geopandas"), report.out.parent / "maps.kml"
    cells, zones, gates = (
        geopandas.read_file(path, layer=name) for name in ("Average density", "Zones", "Gates")
    )
    assert cells.union_all().contains(survey.event.site.shape().buffer(-1e-5))
    assert zones["Name"].tolist() == [zone.name for zone in survey.event.zones]
    assert "gate-main" in gates["Name"].tolist()
    assert gates.within(survey.event.site.shape().buffer(3e-4)).all()
    root = ElementTree.parse(path)
    shares = root.findall(".//{*}Data[@name='share']/{*}value")
    assert sum(float(share.text) for share in shares) == pytest.approx(1, abs=1e-4)
    assert len(root.findall(".//{*}TimeSpan")) > 1


def test_without_a_map_there_is_no_kml_and_no_page(tmp_path):
    survey = crowd(Kind(200), hours=2, placed=False)
    with pytest.raises(passerby.InputError, match="No scan has a position"):
        passerby.write_report(survey, tmp_path / "r.html", kml=tmp_path / "m.kml")
    assert not list(tmp_path.iterdir())


def test_figures_are_png_by_default(tmp_path):
    survey = crowd(Kind(200), hours=2, placed=False)
    report = passerby.write_report(survey, tmp_path / "r.html", figures=tmp_path / "new")
    assert [path.name for path in report.exported] == ["timeline.png", "discovery.png", "fit.png"]
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in report.exported)


def test_when_one_file_cannot_be_written_none_is(tmp_path):
    (tmp_path / "fit.csv").mkdir()
    survey = crowd(Kind(200), hours=2, placed=False)
    with pytest.raises(passerby.InputError, match="is a folder"):
        passerby.write_report(survey, tmp_path / "r.html", tables=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["fit.csv"]
