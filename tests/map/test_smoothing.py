import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from passerby.map.grid import square_cells
from passerby.map.lattice import Lattice
from passerby.map.shares import gaussian_sums
from passerby.survey.coverage.map_projection import Plane


def by_definition(points_m, values, sd_m):
    return np.exp(-cdist(points_m, points_m, "sqeuclidean") / (2 * sd_m**2)) @ values


@pytest.mark.parametrize("sd_m", [1, 4, 300])
def test_a_lattice_in_parts_is_summed_across_its_gaps(sd_m):
    ground = shapely.MultiPolygon([shapely.box(x, x, x + 20, x + 30) for x in (0, 36, 5000)])
    lattice = Lattice.over(ground, 2)
    values = np.random.default_rng(0).random((2, *lattice.on_ground.shape))
    nodes_m = np.stack(np.meshgrid(lattice.x_m, lattice.y_m, indexing="ij"), -1).reshape(-1, 2)
    expected = by_definition(nodes_m, values.reshape(2, -1).T, sd_m).T.reshape(values.shape)
    assert np.allclose(lattice.summed(values, sd_m), expected, atol=1e-5)


@pytest.mark.parametrize("sd_m", [3, 40])
def test_a_long_street_is_smoothed_across_its_tiles(sd_m):
    layout = square_cells(Plane(46, 6), shapely.LineString([(0, 0), (700, 600)]).buffer(2), 2)
    values = np.random.default_rng(0).random((len(layout), 2))
    expected = by_definition(layout.bounds_m[:, :2], values, sd_m)
    assert np.allclose(gaussian_sums(values, layout, sd_m), expected, rtol=1e-3)
