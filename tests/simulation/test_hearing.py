import numpy as np
import pytest

from passerby.simulation.radio.devices import make_devices
from passerby.simulation.radio.hearing import Listens, hear
from passerby.simulation.walking import Legs, stand
from passerby_agent.privacy.addresses import Radio


def listen(legs, walkers, time_s):
    rng = np.random.default_rng(0)
    devices = make_devices(walkers, np.ones(len(walkers), bool), Radio.BLE, rng)
    listens = Listens(time_s, np.zeros(len(time_s), complex), np.zeros(len(time_s)))
    return hear(listens, legs, devices, 10.0, rng)


def test_hearing_fades_with_distance_and_misses_even_the_nearest():
    legs = stand(np.arange(4), np.array([0, 10j, -20, 31]), 100.0)
    walkers = np.tile(np.arange(4), 200)
    heard = listen(legs, walkers, np.arange(50.0))
    shares = np.bincount(walkers[heard.device], minlength=4) / (200 * 50)
    assert shares == pytest.approx([0.8, 0.4, 0.02, 0], abs=0.03)
    assert np.all(np.diff(heard.scan) >= 0)


def test_a_walker_is_heard_only_while_passing():
    legs = Legs.between(*map(np.array, ([0], [0.0], [400.0], [-200 + 0j], [200 + 0j])))
    heard = listen(legs, np.zeros(20, int), np.arange(400.0))
    assert heard.scan.mean() == pytest.approx(200, abs=2)
    assert abs(heard.scan - 200).max() < 30
