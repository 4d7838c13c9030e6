import numpy as np
import pytest

from passerby.crowd.evidence.returns import find_returns
from passerby.results import Estimate
from passerby.survey.coverage.days import find_days
from tests.survey.builders import survey_of

DAYS, SCANS, VISITORS = 6, 40, 100
PERIOD_S = 600


def market(seed, regulars, residents, *, gate, stay=8):
    """One sensor, and perhaps a gate. Regulars come daily, and residents are heard now and then."""
    rng = np.random.default_rng(seed)
    inside, at_gate = ([[] if n % 144 < SCANS else None for n in range(DAYS * 144)] for _ in "ab")
    loudness = rng.uniform(0.1, 0.9, residents)
    for day in range(DAYS):
        for visitor in range(VISITORS):
            device = visitor + VISITORS * day * (visitor >= regulars)
            came = 144 * day + rng.integers(SCANS - stay + 1)
            for scan in came + np.flatnonzero(rng.random(stay) < 0.8):
                inside[scan].append(device)
            at_gate[came].append(device)
        for scan, resident in np.argwhere(rng.random((SCANS, residents)) < loudness):
            inside[144 * day + scan].append(10_000 + resident)
    if not gate:
        return survey_of({"sensor": inside}, period_s=PERIOD_S)
    # The gate scans every 10 s, and hears each visitor twice running.
    survey = survey_of(
        {"sensor": inside, "a": at_gate, "b": at_gate}, gates="ab", period_s=PERIOD_S
    )
    survey.scans.duty_s[survey.scans.probe > 0] = 10
    return survey


def different(survey):
    days = find_days(survey)
    heard = [len(survey.between(*day).devices) for day in days]
    return find_returns(survey, days, [Estimate("", n, n, n) for n in heard]).different


@pytest.mark.parametrize("gate", [True, False])
@pytest.mark.parametrize(("regulars", "residents"), [(0, 120), (30, 120), (30, 0)])
def test_residents_are_not_taken_for_people_who_came_back(regulars, residents, gate):
    truth = 1 - regulars / VISITORS * (DAYS - 1) / DAYS
    for seed in range(3):
        found = different(market(seed, regulars, residents, gate=gate))
        assert found.estimate == pytest.approx(truth, abs=0.04)


def test_a_gate_tells_regulars_who_stay_all_day_from_residents():
    found = different(market(0, 30, 120, gate=True, stay=SCANS))
    assert found.estimate == pytest.approx(0.75, abs=0.04) and found.high < 0.9


def test_without_one_the_interval_holds_both_readings():
    found = different(market(0, 30, 0, gate=False, stay=SCANS))
    assert found.low < 0.75 and found.high == 1
