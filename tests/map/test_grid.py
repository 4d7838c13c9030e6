import numpy as np
import pytest
import shapely

from passerby.errors import InputError
from passerby.map.grid import named_zones, square_cells, walked_ground
from passerby.map.shares import smoothed
from passerby.survey.coverage.map_projection import Plane
from tests.size.walks import EAST, NYON, SITE, WEST, rectangle

PLANE = Plane(*NYON)
GROUND = PLANE.shape(SITE)


def test_cells_cover_the_ground_once():
    ground = shapely.Point(0, 0).buffer(100).difference(shapely.box(-40, -40, 40, 40))
    layout = square_cells(PLANE, ground, 15)
    assert layout.area_m2.sum() == pytest.approx(ground.area, rel=1e-4)
    points_m = np.array([[70.0, 1.0], [0.0, 0.0], [np.nan, np.nan]])
    inside, hole, unknown = layout.index(points_m)
    assert layout.shapes[inside].contains(shapely.Point(70, 1))
    assert hole == unknown == len(layout)


def test_too_many_cells_are_refused():
    with pytest.raises(InputError, match=r"250,000 grid cells.*--cell"):
        square_cells(PLANE, GROUND, 0.2)


def test_a_long_thin_site_costs_its_area_and_not_its_bounding_box():
    route = shapely.LineString([(0, 0), (20_000, 20_000)]).buffer(10)
    assert len(square_cells(PLANE, route, 15)) < 6_000


def test_walked_ground_fills_a_loop_but_not_the_way_to_a_distant_spot():
    angle = np.linspace(0, 2 * np.pi, 30)
    loop_m = 80 * np.column_stack([np.cos(angle), np.sin(angle)])
    ground = walked_ground(np.vstack([loop_m, [[3000, 0]]]), 15)
    inside = shapely.contains_xy(ground, [0, 88, 3000, 200, 1500], 0)
    assert inside.tolist() == [True, True, True, False, False]


def test_shared_ground_goes_to_the_smaller_zone():
    layout = named_zones(PLANE, GROUND, [WEST, rectangle("Bar", -50, 0, -30, 20)])
    assert layout.area_m2 == pytest.approx([19_600, 400], rel=1e-4)
    assert "West" in layout.warnings[0]
    assert layout.rest().area == pytest.approx(20_000, rel=1e-4)


def test_a_zone_that_others_cover_is_left_out_and_neighbours_are_not_reported():
    layout = named_zones(PLANE, GROUND, [SITE, WEST, EAST])
    assert layout.names == ("West", "East")
    assert layout.warnings == ("Left out, as other zones cover all of them: site.",)


def test_swapped_coordinates_are_named_as_the_likely_cause():
    with pytest.raises(InputError, match="longitude first"):
        named_zones(PLANE, GROUND, [rectangle("Bar", 0, 0, 20, 20, NYON[::-1])])


def test_smoothing_spreads_a_spike_by_its_standard_deviation_and_keeps_a_level():
    layout = square_cells(PLANE, shapely.box(-105, -105, 105, 105), 10)
    east_m = layout.bounds_m[:, 0] + 5
    spike = np.arange(len(layout)) == len(layout) // 2
    spread, level = smoothed(np.column_stack([spike, np.ones(len(layout))]), layout, 15).T
    assert np.sqrt(spread @ east_m**2) == pytest.approx(15, rel=0.01)
    assert level == pytest.approx(1)
