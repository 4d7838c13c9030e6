import io
from copy import copy

import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import passerby
from passerby.grading.grade import Grade


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.mark.parametrize("kind", ["crowd", "comparison", "timeline", "cells", "zones", "plan"])
def test_it_draws_on_the_given_axes(results, kind, ax):
    assert results[kind].plot(ax=ax) is ax
    assert ax.has_data()
    ax.figure.savefig(io.BytesIO(), format="svg")


def test_without_axes_it_makes_a_figure_that_a_notebook_shows(results):
    ax = results["timeline"].plot()
    assert pyplot.gcf() is ax.figure
    pyplot.close()


def test_a_timeline_shows_people_unless_told_otherwise(results, ax):
    timeline = results["timeline"]
    people, size = timeline.plot(timeline.plot(ax), counts="size").lines
    assert people.get_ydata().max() == max(point.people.estimate for point in timeline.timeline)
    assert size.get_ydata().max() == max(point.estimate for point in timeline.timeline)
    with pytest.raises(passerby.UsageError, match="It can show: people"):
        timeline.plot(ax, counts="cats")


def test_a_map_is_in_degrees(results, ax):
    table = results["cells"].to_pandas()
    west, east = results["cells"].plot(ax).get_xlim()
    assert west < table["lon"].min() < table["lon"].max() < east < west + 0.01


def test_a_doubtful_picture_says_so(results, ax):
    doubtful = copy(results["crowd"])
    object.__setattr__(doubtful, "grade", Grade.DOUBTFUL)
    assert doubtful.plot(ax).get_title("right") == "Graded doubtful"
