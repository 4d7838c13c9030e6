import numpy as np
import pytest

from passerby import load, simulate
from passerby.errors import UsageError
from passerby.simulation.options import make_scenario
from passerby.simulation.radio.airwaves import Airwaves
from passerby.simulation.radio.devices import todays_devices
from passerby_agent.privacy.addresses import AddressClass

SMALL = {"preset": "today", "hours": 2, "agents": 3, "area_m2": 10_000, "gates": False}


def test_addresses_live_as_long_as_their_kind_does():
    rng = np.random.default_rng(0)
    devices = todays_devices(np.arange(300), np.zeros(300, bool), Airwaves(), rng)
    times_s = np.arange(0, 6 * 3600, 30.0)
    lives_min = []
    for device in range(300):
        epochs = devices.epochs(np.full(len(times_s), device), times_s)
        assert (np.diff(epochs) >= 0).all()
        lives_min.append(np.diff(times_s[1:][np.diff(epochs) > 0]).mean() / 60)
    lives_min = np.array(lives_min)
    static = devices.address_class == AddressClass.BLE_STATIC
    assert lives_min[static].mean() == pytest.approx(15, abs=0.5)
    assert lives_min.min() < 12 < 26 < lives_min.max() < 32


def test_the_lasting_share_is_of_people(tmp_path):
    truth = simulate(tmp_path / "day", people=500, lasting_share=0.1, **SMALL)
    assert (truth.size, truth.devices, truth.attendance) == (50, 650, 500)
    assert truth.device_hours == pytest.approx(truth.devices_present.sum() / 60, rel=0.02)


def test_a_crowd_twice_as_dense_is_heard_less_than_twice_as_much(tmp_path):
    heard = []
    for people in (2_000, 4_000):
        simulate(tmp_path / str(people), people=people, lasting_share=0, **SMALL)
        heard.append(load(tmp_path / str(people)).heard().mean())
    assert 1.05 < heard[1] / heard[0] < 1.8


def test_varying_leaves_what_was_given():
    days = [make_scenario("today", None, np.random.default_rng(n), agents=4) for n in range(8)]
    assert {day.agents for day in days} == {4}
    assert len({day.airwaves for day in days}) == len({day.area_m2 for day in days}) == 8


@pytest.mark.parametrize(
    "options",
    [
        {"preset": "paleo", "vary": True},
        {"preset": "today", "rotating_share": 0.5},
        {"preset": "today", "size": 10, "lasting_share": 0.1},
    ],
)
def test_options_of_another_world_are_refused(tmp_path, options):
    with pytest.raises(UsageError, match="lasting share"):
        simulate(tmp_path / "day", **options)
