"""Crowds that hop between spots, which share nothing with the simulator."""

from dataclasses import replace

import numpy as np
import pytest

import passerby
from passerby_agent.privacy.addresses import AddressClass
from tests.survey.crowds import START_S, Kind, crowd

PHONES = Kind(1500, AddressClass.BLE_RESOLVABLE, (600, 1900), throughout=True)


def walked(*kinds, **options):
    return crowd(*kinds, **{"hours": 4, "agent_dwell_s": 160, "spots": 25} | options)


@pytest.mark.parametrize("rotation_s", [(600, 1900), (880, 920), (420, 600)])
def test_device_hours_do_not_depend_on_how_often_addresses_change(rotation_s):
    found = passerby.estimate(walked(replace(PHONES, rotation_s=rotation_s)))
    assert found.size.estimate is None and found.devices is None
    assert found.device_hours.low < 6000 < found.device_hours.high
    assert found.device_hours.estimate == pytest.approx(6000, rel=0.1)
    shortest, longest = np.array(rotation_s) / 60
    life = (longest - shortest) / np.log(longest / shortest)  # Brief addresses are more numerous.
    assert found.rotating.life_min.estimate == pytest.approx(life, rel=0.15)


def test_the_timeline_follows_the_crowd_in_and_out():
    points = passerby.timeline(walked(replace(PHONES, throughout=False))).timeline
    day = np.array([point.time.timestamp() - START_S for point in points]) / (4 * 3600)
    present = 1500 * np.minimum(np.minimum(day, 1 - day) / 0.4, 1)
    found = np.array([point.devices.estimate for point in points])
    assert abs(found - present).mean() < 0.08 * 1500


def test_agents_who_come_and_go_do_not_move_the_count():
    survey = walked(PHONES, agents=8)
    early = survey.scans.time_s < START_S + 2 * 3600
    shifts = survey.keep(scans=np.where(early, survey.scans.probe < 3, survey.scans.probe >= 3))
    halves = np.array_split([p.devices.estimate for p in passerby.timeline(shifts).timeline], 2)
    assert [half.mean() for half in halves] == pytest.approx([1500, 1500], rel=0.2)


def test_fewer_agents_give_a_wider_interval():
    found = [passerby.estimate(walked(PHONES, agents=n)).device_hours for n in (2, 4, 10)]
    assert all(hours.low < 6000 < hours.high for hours in found)
    widths = [hours.high / hours.low for hours in found]
    assert widths == sorted(widths, reverse=True)


def test_agents_who_never_overlap_get_advice_and_no_number():
    found = passerby.estimate(walked(PHONES, agents=1))
    assert found.device_hours is found.peak_devices is None
    assert any("three agents or more" in warning for warning in found.warnings)


def test_devices_are_right_where_lasting_ones_are_heard_less():
    survey = walked(Kind(400, throughout=True), PHONES, agents=8)
    faint = survey.devices.lasting[survey.sightings.device]
    heard = ~faint | (np.random.default_rng(0).random(len(faint)) < 0.3)
    found = passerby.estimate(replace(survey, sightings=survey.sightings.take(heard)))
    assert found.devices.low < 1900 < found.devices.high
    assert found.devices.estimate == pytest.approx(1900, rel=0.15)


def test_a_flood_of_addresses_adds_no_devices():
    speaker = Kind(900, AddressClass.BLE_NON_RESOLVABLE, (1, 1), spot=5, equipment=True)
    found = passerby.estimate(walked(PHONES, speaker))
    assert found.device_hours.estimate == pytest.approx(6000, rel=0.15)
    assert any("flood" in warning for warning in found.warnings)


@pytest.mark.parametrize("hours", [1.25, 3])
def test_a_hall_of_phones_with_no_stated_kind_gives_devices_and_no_size(tmp_path, hours):
    rng, rows = np.random.default_rng(0), []
    for phone in range(20):
        lives_s = rng.uniform(600, 1920, 40) if phone % 2 else rng.normal(720, 60, 40)
        for probe in range(20):
            times_s = np.arange(rng.uniform(0, 60), hours * 3600, 60)
            times_s = times_s[rng.random(len(times_s)) < 0.7 * (probe != phone)]
            turns = np.searchsorted(lives_s.cumsum() - 30 * phone, times_s)
            rows += [
                f"{START_S + time_s:.0f},p{probe},{phone}-{turn}\n"
                for time_s, turn in zip(times_s, turns, strict=True)
            ]
    (tmp_path / "hall.csv").write_text("".join(["time,probe,device\n", *rows]))
    found = passerby.estimate(tmp_path / "hall.csv")
    assert found.size.estimate is None
    assert found.device_hours.estimate == pytest.approx(20 * hours, rel=0.06)
    assert found.peak_devices.low < 20 < found.peak_devices.high


def test_agents_who_keep_to_their_own_spots_get_a_wider_interval_and_advice():
    survey = walked(PHONES, spots=8, agent_dwell_s=1e9, seed=3)
    placed = passerby.estimate(survey)
    unplaced = passerby.estimate(walked(PHONES, spots=8, agent_dwell_s=1e9, seed=3, placed=False))
    assert placed.device_hours.low < min(6000, unplaced.device_hours.low)
    assert any("part of the site around it" in warning for warning in placed.warnings)


def test_the_low_end_leaves_out_those_who_were_there_at_the_quietest_time():
    visitors, neighbours = replace(PHONES, throughout=False), replace(PHONES, count=220)
    for seed in range(3):
        alone, beside = (
            passerby.estimate(walked(*kinds, seed=seed, agents=10)).device_hours
            for kinds in ([visitors], [visitors, neighbours])
        )
        assert beside.estimate > 1.15 * alone.estimate
        assert beside.low < alone.estimate
        assert alone.low > 0.85 * alone.estimate


def test_the_high_end_allows_for_devices_that_sleep():
    awake = passerby.estimate(walked(replace(PHONES, count=1200), agents=10))
    assert awake.device_hours.high > 6000 and awake.peak_devices.high > 1500
