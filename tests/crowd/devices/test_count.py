from dataclasses import replace

import pytest

import passerby
from passerby_agent.privacy.addresses import AddressClass
from tests.survey.crowds import Kind, crowd

PHONES = Kind(4000, AddressClass.BLE_RESOLVABLE, (420, 900))


def counted(survey):
    found = passerby.estimate(survey)
    return found.devices, found.warnings


def test_rotating_devices_are_counted_without_their_addresses():
    survey = crowd(Kind(1000), PHONES, spots=100)
    devices, _ = counted(survey)
    assert len(survey.devices) > 12_000
    assert devices.low < 5000 < devices.high < 1.3 * devices.low


def test_one_kind_of_address_gives_no_count_of_devices():
    devices, warnings = counted(crowd(Kind(100)))
    assert devices is None
    assert "no rotating address" in warnings[0]
    assert counted(crowd(replace(PHONES, count=100)))[0] is None


def test_a_flood_from_one_speaker_is_left_out():
    speaker = Kind(80, AddressClass.BLE_NON_RESOLVABLE, (1, 1), spot=5, equipment=True)
    survey = crowd(Kind(1000), replace(PHONES, count=1000), speaker, spots=30)
    devices, warnings = counted(survey)
    assert devices.estimate == pytest.approx(2000, rel=0.05)
    assert "flood" in warnings[0]


def test_a_new_address_for_each_burst_makes_an_upper_bound():
    survey = crowd(Kind(1000), Kind(1000, AddressClass.WIFI_LOCAL, (5, 5)))
    devices, warnings = counted(survey)
    assert devices.low == pytest.approx(1000, rel=0.05)
    assert "upper bound" in warnings[0]
