"""Small days of today's crowd, which many tests only read."""

from functools import cache

import pytest

import passerby

SMALL = {"preset": "today", "people": 2000, "hours": 4, "area_m2": 15_000}


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A small day of today's crowd, as its folder, survey and truth."""

    @cache
    def made(**options):
        folder = tmp_path_factory.mktemp("people")
        truth = passerby.simulate(folder, **SMALL | options)
        return folder, passerby.load(folder, event=folder / "event.toml"), truth

    return made
