import numpy as np
import pytest

from passerby.survey.screening.lifetimes import USUAL_ROTATION_S, find_lifetimes
from passerby.survey.screening.stand_ins import brief_odds
from tests.survey.crowds import Kind, crowd


def _lasting_crowd(size):
    survey = crowd(Kind(size), spots=120)
    scans = np.ones(len(survey.scans), bool)
    return survey, scans, find_lifetimes(survey, scans).span_s > USUAL_ROTATION_S


def _odds(lasted):
    return (~lasted).sum() / lasted.sum()


def test_the_luck_of_a_few_peers_is_not_repeated_in_full():
    survey, scans, lasted = _lasting_crowd(600)
    rng, errors = np.random.default_rng(0), []
    for _ in range(20):
        peers = rng.random(len(lasted)) < 0.15
        found = brief_odds(survey, scans, peers, ~peers, lasted), _odds(lasted[peers])
        errors.append(np.log(np.divide(found, _odds(lasted[~peers]))))
    ours, peers_alone = np.std(errors, axis=0)
    assert ours < 0.8 * peers_alone


def test_many_peers_are_believed_whatever_the_law_expects():
    survey, scans, lasted = _lasting_crowd(8000)
    peers = np.arange(len(lasted)) % 2 == 0
    lasted &= np.arange(len(lasted)) % 3 > 0
    odds = brief_odds(survey, scans, peers, ~peers, lasted)
    assert odds == pytest.approx(_odds(lasted[peers]), rel=0.03)
