import json

import pytest

from passerby.simulation.truth import Truth

pytestmark = pytest.mark.slow


def test_the_demo_goes_from_probes_to_a_report(cli, tmp_path):
    demo = json.loads(cli("demo", "--out", tmp_path, "--json").stdout)
    size = demo["crowd"]["size"]
    assert size["low"] < demo["true_size"] < size["high"]
    people = demo["crowd"]["attendance"]
    assert people["low"] < demo["true_attendance"] < people["high"]
    assert len(list(tmp_path.glob("*.db"))) == 10
    assert f"{size['estimate']:,.0f}" in (tmp_path / "report.html").read_text("utf-8")
    assert json.loads(cli("estimate", tmp_path, "--json").stdout)["size"] == size


def test_it_prints_the_plain_answer_in_local_time_and_the_truth_in_the_same_terms(cli, tmp_path):
    result = cli("demo", "--out", tmp_path)
    said, truth = " ".join(result.output.split()), Truth.read(tmp_path)
    assert "people came (95% interval" in said and "CEST" in said
    assert f"truth: {truth.attendance:,} people came, {truth.people_present.max():,} were" in said
    assert not [word for word in ("UTC", "size", "BLE", "lasting", "--verbose") if word in said]
