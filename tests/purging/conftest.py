import pytest

from tests.purging.events import write_event


@pytest.fixture
def event(tmp_path):
    return write_event(tmp_path)
