import json


def test_the_demo_goes_from_probes_to_a_report(cli, tmp_path):
    demo = json.loads(cli("demo", "--out", tmp_path, "--json").stdout)
    size = demo["crowd"]["size"]
    assert size["low"] < demo["true_size"] < size["high"]
    people = demo["crowd"]["attendance"]
    assert people["low"] < demo["true_attendance"] < people["high"]
    assert len(list(tmp_path.glob("*.db"))) == 10
    assert f"{size['estimate']:,.0f}" in (tmp_path / "report.html").read_text("utf-8")
    assert json.loads(cli("estimate", tmp_path, "--json").stdout)["size"] == size
