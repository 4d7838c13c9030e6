import numpy as np
import pytest

import passerby
from tests.size.visits import HOUR_S, drawn_contacts
from tests.survey.builders import START_S


def _survey(folder, shifts_h, shape=4):
    """3,000 visits of an hour, and agents who scan every minute."""
    rng, shifts_s = np.random.default_rng(0), np.array(shifts_h) * HOUR_S
    arrival_s = rng.uniform(0, 9, 3000) * HOUR_S
    heard = drawn_contacts(arrival_s, arrival_s + HOUR_S, shifts_s, shape, 150 * shape, rng)
    rows = [f"{START_S + s // 60 * 60:.0f},agent-{a:.0f},{d:.0f},lasting\n" for d, a, s in heard]
    (folder / "day.csv").write_text("".join(["time,probe,device,address\n", *rows]))
    return passerby.estimate(folder / "day.csv")


def test_a_team_that_crowds_into_a_few_hours_is_allowed_for(tmp_path):
    crowd = _survey(tmp_path, [(0, 10)] * 2 + [(3, 7)] * 6)
    assert crowd.grade == "sound"
    assert crowd.size.estimate == pytest.approx(3000, rel=0.05)
    assert crowd.size.low < 3000 < crowd.size.high
    assert "how many agents were listening" in crowd.how


def test_a_size_that_runs_away_with_very_uneven_devices_is_doubtful(tmp_path):
    crowd = _survey(tmp_path, [(0, 10)] * 8, shape=0.3)
    assert crowd.grade == "doubtful"
    assert "far easier to find" in crowd.grade_reasons[0]


def test_about_the_same_effort_spread_evenly_is_sound(tmp_path):
    crowd = _survey(tmp_path, [(0, 10)] * 4)
    assert crowd.grade == "sound"
    assert crowd.size.low < 3000 < crowd.size.high
