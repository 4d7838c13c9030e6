import numpy as np
import pytest

from passerby.survey.survey import Sightings


@pytest.mark.parametrize("rows", [1000, 131_072, 4_300_001])
@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_rows_are_taken_alike_however_many_there_are(rows, share):
    rng = np.random.default_rng(0)
    table = Sightings(np.arange(rows), rng.integers(99, size=rows), rng.random(rows))
    for chosen in rng.random(rows) < share, rng.integers(rows, size=round(share * rows)):
        for name, column in vars(table.take(chosen)).items():
            assert np.array_equal(column, getattr(table, name)[chosen])
