from contextlib import closing

import pytest

from passerby.live.hub import Hub
from passerby.live.hub_state import HubState
from tests.live.mosquitto import PROGRAM, Mosquitto


@pytest.fixture(autouse=True)
def _no_secrets(monkeypatch):
    monkeypatch.delenv("PASSERBY_TOKEN", raising=False)
    monkeypatch.delenv("PASSERBY_BROKER_PASSWORD", raising=False)


@pytest.fixture
def broker(tmp_path_factory):
    if not PROGRAM:
        pytest.skip("Mosquitto is not installed")
    mosquitto = Mosquitto(tmp_path_factory.mktemp("broker"))
    try:
        mosquitto.start()
        yield mosquitto
    finally:
        mosquitto.kill()


@pytest.fixture
def hub(tmp_path):
    """A hub with none of its threads running."""
    with closing(HubState(tmp_path / "hub")) as state:
        yield Hub(tmp_path / "hub", state, None, None)


@pytest.fixture(scope="session")
def day(tmp_path_factory):
    """A small simulated day with its event file. Tests only read it."""
    from passerby import simulate

    folder = tmp_path_factory.mktemp("day")
    simulate(folder, seed=3, size=1200, hours=3, area_m2=30_000, agents=5, shift_hours=3)
    return folder
