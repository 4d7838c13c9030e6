import numpy as np
import pytest

from passerby.fleet.hearing import compare_hearing


def listen(rng, levels, *, loss_db=0, scans=4, first=0):
    """A radio hears what stays above -95 dBm after fading, nine times in ten."""
    faded = levels - loss_db + rng.normal(0, 4, (scans, len(levels)))
    heard = (faded > -95) & (rng.random(faded.shape) < 0.9)
    return [
        {first + int(device): round(row[device]) for device in np.flatnonzero(mask)}
        for row, mask in zip(faded, heard, strict=True)
    ]


def verdicts(probes):
    return {name: hearing.verdict for name, hearing in compare_hearing(probes).items()}


@pytest.mark.parametrize(("loss_db", "least", "most"), [(0, 0, 0), (15, 198, 200)])
def test_a_weak_probe_is_named_and_sound_ones_are_not(loss_db, least, most):
    named = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        levels = rng.uniform(-100, -55, 25)
        probes = {n: listen(rng, levels, loss_db=rng.normal(0, 1.5)) for n in "abcd"}
        probes |= {"gate": listen(rng, levels, scans=20), "x": listen(rng, levels, loss_db=loss_db)}
        found = verdicts(probes)
        named += found.pop("x") == "deaf"
        assert set(found.values()) == {"alike"}
    assert least <= named <= most


def test_several_deaf_probes_do_not_excuse_each_other():
    sound = [dict.fromkeys(range(10))] * 3
    found = verdicts({"a": sound, "b": sound, "c": [{}] * 3, "d": [{}] * 3, "e": [{1: None}] * 3})
    assert found == {"a": "alike", "b": "alike", "c": "deaf", "d": "deaf", "e": "deaf"}


def test_probes_in_different_places_are_not_called_deaf():
    rng, levels = np.random.default_rng(0), np.full(20, -70)
    probes = {"a": listen(rng, levels), "b": listen(rng, levels, first=18)}
    assert set(verdicts(probes).values()) == {"elsewhere"}


def test_too_little_to_go_by_is_unknown():
    many, few = dict.fromkeys(range(10), -70), dict.fromkeys(range(4), -70)
    for probes in (
        {"a": [many] * 3},
        {"a": [many] * 3, "b": [{}]},
        {"a": [few] * 3, "b": [{}] * 3},
    ):
        assert set(verdicts(probes).values()) == {"unknown"}
