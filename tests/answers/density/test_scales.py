"""The map takes its scales from the data, and its shape in a thick crowd from the signals."""

from dataclasses import replace

import numpy as np
import pytest

import passerby
from benchmarks.maps import score
from benchmarks.situations.concourse import concourse
from passerby.inputs.contents.recording import NO_RSSI


def test_stretching_every_distance_and_time_changes_no_share():
    small, large = (passerby.density(concourse(0, k).survey, cell_m=10 * k) for k in (1, 10))
    shares = [np.sort([cell.share for cell in each.cells])[-12:] for each in (small, large)]
    assert shares[0] == pytest.approx(shares[1], abs=0.003)
    assert not any("same spot" in warning for warning in small.warnings)


def test_signals_restore_the_densest_places_whatever_each_probes_gain(tmp_path):
    truth = passerby.simulate(
        tmp_path, preset="today", people=5000, hours=3, area_m2=25_000, gates=False
    )
    survey = passerby.load(tmp_path, event=tmp_path / "event.toml")

    def mapped(rssi_dbm):
        rows = replace(survey.sightings, rssi_dbm=rssi_dbm.astype(np.int8))
        answer = passerby.density(replace(survey, sightings=rows))
        return answer, score(answer, truth, truth.cell_person_s.sum(axis=0), 40)[0]

    rssi_dbm, probe = survey.sightings.rssi_dbm, survey.scans.probe[survey.sightings.scan]
    (default, error), (blind, worse) = mapped(rssi_dbm), mapped(np.full(len(probe), NO_RSSI))
    assert error < min(0.13, 0.75 * worse)
    assert (default.grade, blind.grade) == ("sound", "doubtful")
    assert mapped(rssi_dbm + 2 * probe)[1] == pytest.approx(error, abs=0.002)
