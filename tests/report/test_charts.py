from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from passerby.grading.grade import Grade
from passerby.report.drawing.axes import time_axis
from passerby.report.findings import find
from passerby.report.parts import Series
from passerby.report.sections.counts import counts_section
from passerby.report.sections.flow import flow_section
from passerby.report.sections.probes import probes_section
from passerby.report.sections.timeline import timeline_section
from passerby.report.wording import Clock
from passerby.views.shading import COLOURS, Shading

pytestmark = pytest.mark.slow

ZURICH = ZoneInfo("Europe/Zurich")


@pytest.mark.parametrize(
    ("grade", "drawn"),
    [("sound", {5, 3, 9}), ("rough", {3, 9}), ("at-least", {3}), ("doubtful", {5})],
)
def test_a_curve_shows_what_its_grade_allows(grade, drawn):
    series = Series.graded("", "", np.zeros(1), np.array([[5.0, 3, 9]]), Grade(grade))
    values = np.concatenate(
        [each for each in (series.y, series.low, series.high) if each is not None]
    )
    assert set(values[np.isfinite(values)]) == drawn


def test_three_weekends_fill_their_charts_and_no_line_crosses_a_night(event_of):
    findings = find(event_of("weekends"), None, None, None)
    for section in (timeline_section(findings), flow_section(findings)):
        (chart,) = section.charts
        assert [panel.label[:3] for panel in chart.x.panels] == ["Sat", "Sun"] * 3
        for series in chart.series:
            steps = np.diff(chart.x.share(series.x))
            assert np.isnan(series.x).sum() == 5
            assert np.nansum(steps) > 0.75 and np.nanmax(steps) < 0.02


def test_the_counts_stand_beside_their_predictions_and_a_slip_stands_out(event_of):
    survey = event_of("festival")
    first, *rest = survey.event.hand_counts
    counts = (replace(first, people=10 * first.people), *rest)
    findings = find(
        replace(survey, event=replace(survey.event, hand_counts=counts)), None, None, None
    )
    section = counts_section(findings)
    predicted, counted, slip = section.charts[0].series
    assert predicted.y.tolist() == [c.predicted.estimate for c in findings.crowd.count_check.counts]
    assert counted.y.tolist() == [count.people for count in rest]
    assert slip.y.tolist() == [10 * first.people]
    assert "4 of 5 fell within" in str(section.lead)
    assert "leaves out 1 of the 5" in str(section.lead)


def test_the_hour_that_comes_twice_is_told_apart():
    clock, start_s = Clock(ZURICH, False), datetime(2026, 10, 25, tzinfo=ZURICH).timestamp()
    labels = [tick.label for tick in time_axis(clock, start_s, start_s + 5 * 3600).ticks]
    assert labels == ["00:00", "01:00", "02:00\nCEST", "02:00\nCET", "03:00", "04:00"]
    assert clock.time(start_s + 2 * 3600) != clock.time(start_s + 3 * 3600)


def test_a_gate_that_ran_short_had_trouble(event_of):
    survey = event_of("festival")
    assert "None had trouble" in str(probes_section(find(survey, None, None, None)).lead)
    health = (replace(h, hours_on_duty=1.4) if h.probe == "gate-back" else h for h in survey.health)
    section = probes_section(find(replace(survey, health=tuple(health)), None, None, None))
    assert "1 had trouble" in str(section.lead)
    assert "ran for only 1.4 of 4.0 hours" in [row[-1] for row in section.tables[0].rows]


def test_an_evenly_spread_crowd_does_not_look_packed(event_of):
    (colours,) = Shading.of([find(event_of("market"), None, None, None).maps.whole]).colours
    assert np.median(colours) < len(COLOURS) - 2
