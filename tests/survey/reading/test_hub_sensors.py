"""What a stranger sent to the hub moves no figure of the probes', unless it is asked for."""

import pytest

import passerby
from passerby.inputs.sensors.unauthenticated import HUB_TABLE, UNAUTHENTICATED
from passerby.results import to_json, utc
from tests.survey.builders import START_S, scan_at, write_probe

EVENT = {
    "head_counts": [{"time": to_json(utc(START_S + 800 * n)), "people": 10 * n} for n in (1, 2, 3)]
}


@pytest.fixture
def folder(tmp_path):
    write_probe(tmp_path / "hall.db", [scan_at(n, range(n + 1)) for n in range(45)])
    return tmp_path


def forge(table, devices=lambda minute: 900 if minute > 50 else 5 + minute % 3):
    rows = [f"{to_json(utc(START_S + 60 * n))},stranger,{devices(n)},ble\n" for n in range(60)]
    table.write_text("".join(["time,probe,devices,radio\n", *rows]))
    return table


def peak(inputs):
    crowd = passerby.estimate(passerby.load(inputs, event=EVENT))
    return crowd.peak_people, crowd.warnings


@pytest.mark.parametrize("name", [HUB_TABLE, "unauthenticated-sensor-counts (1).csv"])
def test_forged_counts_move_the_peak_only_if_their_table_is_named(folder, name):
    alone, _ = peak(folder)
    table = forge(folder / name)
    beside, warnings = peak(folder)
    assert beside == alone and f"Passed over {table}" in " ".join(warnings)
    assert peak(passerby.merge(folder, folder.with_suffix(".db")).out)[0] == alone
    asked, warnings = peak([folder, table])
    assert asked.estimate > 2 * alone.estimate and UNAUTHENTICATED in warnings


def test_forged_counts_cannot_stop_the_reading(folder):
    table = forge(folder / HUB_TABLE, lambda minute: 1000 * minute)
    assert len(passerby.load(folder).scans) == 45
    with pytest.raises(passerby.PasserbyError, match="--cumulative"):
        passerby.load([folder, table])


def test_a_sensors_own_file_is_still_read_with_the_probes(folder):
    forge(folder / "card.csv")
    assert [probe.name for probe in passerby.load(folder).probes] == ["hall", "stranger"]
