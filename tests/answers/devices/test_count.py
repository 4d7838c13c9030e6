from dataclasses import replace

import pytest

from passerby.answers.devices.count import counting_devices
from passerby.results import Estimate
from passerby_agent.privacy.addresses import AddressClass
from tests.survey.crowds import Kind, crowd

SIZE = Estimate("any", 1000, 980, 1020)
PHONES = Kind(4000, AddressClass.BLE_RESOLVABLE, (420, 900))


def counted(survey, size):
    with counting_devices(survey) as count:
        found = count(size)
    return found.devices, found.warnings


def test_rotating_devices_are_counted_without_their_addresses():
    survey = crowd(Kind(1000), PHONES, spots=100)
    devices, warnings = counted(survey, SIZE)
    assert len(survey.devices) > 12_000
    assert devices.low < 5000 < devices.high < 1.2 * devices.low
    assert not warnings
    vague, _ = counted(survey, Estimate("any", 1000, 700, None))
    assert vague.low < 0.7 * devices.estimate
    assert vague.high is None


def test_one_kind_of_address_gives_no_count_of_devices():
    devices, warnings = counted(crowd(Kind(100)), SIZE)
    assert devices is None
    assert "no rotating address" in warnings[0]
    assert counted(crowd(replace(PHONES, count=100)), SIZE)[0] is None


def test_a_flood_from_one_speaker_is_left_out():
    speaker = Kind(80, AddressClass.BLE_NON_RESOLVABLE, (1, 1), spot=5, equipment=True)
    survey = crowd(Kind(1000), replace(PHONES, count=1000), speaker, spots=30)
    devices, warnings = counted(survey, SIZE)
    assert devices.estimate == pytest.approx(2000, rel=0.05)
    assert "flood" in warnings[0]


def test_a_new_address_for_each_burst_makes_an_upper_bound():
    survey = crowd(Kind(1000), Kind(1000, AddressClass.WIFI_LOCAL, (5, 5)))
    devices, warnings = counted(survey, SIZE)
    assert devices.low == SIZE.low
    assert "upper bound" in warnings[0]
