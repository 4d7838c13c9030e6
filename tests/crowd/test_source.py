from dataclasses import replace

import numpy as np
import pytest

import passerby
from passerby.crowd.source import CrowdSource
from passerby.survey.survey import Sightings
from passerby_agent.store.records import Role


def lasting_day(folder, **options):
    day = {"people": 1500, "hours": 3, "area_m2": 15_000, "lasting_share": 0.3}
    passerby.simulate(folder, preset="today", seed=1, **day, **options)
    return passerby.load(folder, event=folder / "event.toml").lasting()


def heard_in(survey):
    return CrowdSource(survey, [], None).heard_in()


def with_street(survey):
    """Half as many devices again, each heard once and faintly by an agent."""
    devices, rows = len(survey.devices), survey.sightings
    scan = np.random.default_rng(0).choice(
        np.flatnonzero(survey.scans_by(Role.AGENT)), devices // 2
    )
    street = Sightings(scan, devices + np.arange(len(scan)), np.full(len(scan), -95))
    rows = Sightings.concatenate([rows, street])
    return replace(
        survey,
        sightings=rows.take(np.argsort(rows.scan, kind="stable")),
        devices=survey.devices.take(np.arange(devices + len(scan)) % devices),
    )


@pytest.mark.parametrize(
    ("options", "all_watched"), [({}, True), ({"layout": "some-gates"}, False)]
)
def test_a_street_is_not_taken_for_another_way_in(tmp_path, options, all_watched):
    _, most = heard_in(with_street(lasting_day(tmp_path, **options)))
    assert (most >= 1) == all_watched
