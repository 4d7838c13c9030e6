"""Merging drops what a probe stored for want of a true time or a fix."""

import numpy as np
import pytest

import passerby
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.formats import read_file
from passerby.survey.coverage.slicing import in_slices
from passerby_agent.store.records import Fix, Role
from tests.survey.builders import START_S, scan_at, write_probe

HOME, AT_HOME = Fix(46.43, 6.2, 0.5, 4.0), 0x1357_9BDF_2468_ACE0
EVENT = {
    "opens": "2026-07-21T18:00:00Z",
    "closes": "2026-07-21T19:00:00Z",
    "site": [[6.199, 46.399], [6.201, 46.399], [6.201, 46.401], [6.199, 46.401]],
}


def merged(tmp_path, scans, **options):
    database = write_probe(tmp_path / "anna.db", scans, **options)
    result = passerby.merge(database, tmp_path / "event.db", event=EVENT)
    direct, again = passerby.load(database, event=EVENT), passerby.load(result.out)
    np.testing.assert_allclose(again.scans.time_s, direct.scans.time_s, rtol=0, atol=0.01)
    assert again.heard().tolist() == direct.heard().tolist()
    return result, read_file(result.out, ReadOptions())


def test_the_volunteers_home_is_not_in_the_merged_file(tmp_path):
    blind = {"fix": None, "gps_s": None, "wall_error_s": -9e5}
    result, kept = merged(
        tmp_path,
        [
            *(scan_at(slot, [AT_HOME], **blind) for slot in (-60, -59)),  # Before the hours.
            scan_at(-3, [1]),  # Within their margin.
            *(scan_at(slot, [slot, slot + 1]) for slot in range(20)),
            scan_at(20, [2], fix=Fix(46.402, 6.2, 0.5, 4.0)),  # Within the outline's.
            scan_at(30, [AT_HOME], fix=HOME),
            scan_at(31, [AT_HOME], **blind),
        ],
    )
    assert len(kept.scans) == 22 and kept.scans.lat.max() == 46.402
    assert AT_HOME.to_bytes(8, "little") not in result.out.read_bytes()
    assert any("leaves out 4 of the scans" in warning for warning in result.warnings)
    whole = passerby.merge(tmp_path / "anna.db", result.out, event=EVENT, keep_outside=True)
    assert AT_HOME.to_bytes(8, "little") in whole.out.read_bytes()


@pytest.mark.parametrize("clock", [{"wall_error_s": -9e5}, {"gps_s": None, "wall_synced": True}])
def test_the_rest_keep_a_true_time_that_only_dropped_scans_had(tmp_path, clock):
    day = [scan_at(slot, [slot], gps_s=None, wall_error_s=-9e5) for slot in range(20)]
    _, kept = merged(tmp_path, [scan_at(-60, [AT_HOME], **clock), *day], role=Role.GATE)
    assert len(kept.scans) == 20


def test_a_gate_stays_off_the_site_and_at_an_hour_that_nothing_vouches_for(tmp_path):
    beside = Fix(46.41, 6.2, 0)
    day = [scan_at(slot, [slot], gps_s=None, fix=beside) for slot in range(-60, 20)]
    assert len(merged(tmp_path, day, role=Role.GATE)[1].scans) == 80


def test_a_continuous_log_keeps_the_slices_of_the_scans_that_stay(tmp_path):
    rows = [
        f"{START_S + s},bob,phone-{s % 7},{46.4 + s % 50 * 1e-5 if s >= 0 else 46.43},6.2"
        for s in range(-800, 800, 2)
    ]
    (log := tmp_path / "bob.csv").write_text("\n".join(["time,probe,device,lat,lon", *rows]))
    out = passerby.merge(log, tmp_path / "event.db", event=EVENT, period_s=80).out
    assert np.nanmax(read_file(out, ReadOptions()).slices.lat) < 46.41
    direct = in_slices(passerby.load(log, event=EVENT, period_s=80))
    again = in_slices(passerby.load(out))
    assert len(again.scans) == 160 and again.scans.lat.tolist() == direct.scans.lat.tolist()
    assert again.heard().tolist() == direct.heard().tolist()
