from dataclasses import replace

import numpy as np
import pytest

from passerby.crowd.lives.device_hours import count_rotating
from passerby.survey.summaries.address_lives import follow_addresses
from passerby_agent.privacy.addresses import AddressClass
from tests.survey.crowds import START_S, Kind, crowd

PHONES = Kind(200, AddressClass.BLE_RESOLVABLE, (600, 1900), throughout=True)


def walked(*kinds, seed):
    return crowd(*kinds, seed=seed, hours=4, agent_dwell_s=160, spots=15)


def device_hours(survey):
    lives = follow_addresses(survey, ~survey.devices.lasting)
    return count_rotating(lives).device_s[0].sum() / 3600


@pytest.mark.parametrize(("pause_s", "recurring"), [(7 * 86_400, 5), (86_400, 300), (0, 300)])
def test_addresses_that_come_up_again_do_not_move_the_count(pause_s, recurring):
    for seed in range(3):
        survey = walked(PHONES, seed=seed)
        scans, rows = survey.scans, survey.sightings
        hour = (scans.time_s - START_S) // 3600
        early, late = (np.unique(rows.device[hour[rows.scan] == n])[:recurring] for n in (0, 3))
        survey = replace(survey, scans=replace(scans, time_s=scans.time_s + pause_s * (hour > 1)))
        number = np.arange(len(survey.devices))
        number[late] = early
        again = replace(survey, sightings=replace(rows, device=number[rows.device]))
        assert device_hours(again) == pytest.approx(device_hours(survey), rel=0.03)


@pytest.mark.parametrize("equipment", [False, True])
def test_an_address_that_never_rotates_counts_as_one_device(equipment):
    lasting = Kind(20, AddressClass.BLE_RESOLVABLE, throughout=True, equipment=equipment)
    found = [device_hours(walked(PHONES, lasting, seed=seed)) for seed in range(4)]
    plain = [device_hours(walked(PHONES, seed=seed)) for seed in range(4)]
    assert np.mean(found) - np.mean(plain) == pytest.approx(20 * 4, rel=0.25)


@pytest.mark.parametrize("hurried", [0, 10, 40])
def test_devices_that_change_their_address_within_the_minute_count_once(hurried):
    kinds = (
        replace(PHONES, count=400 - hurried),
        replace(PHONES, count=hurried, rotation_s=(15, 55)),
    )
    found = [device_hours(walked(*kinds, seed=seed)) for seed in range(6)]
    assert np.mean(found) == pytest.approx(400 * 4, rel=0.08)


def test_addresses_that_are_seldom_heard_are_not_taken_for_short_lived():
    for seed in range(4):
        survey = walked(replace(PHONES, count=2000), seed=seed)
        heard = np.random.default_rng(seed).random(len(survey.sightings)) < 0.15
        faint = replace(survey, sightings=survey.sightings.take(heard))
        assert np.mean(np.bincount(faint.sightings.device)[faint.sightings.device] == 1) > 0.3
        assert follow_addresses(faint, ~faint.devices.lasting).short_share < 0.01
