import shutil

import pytest

from benchmarks.manual import markers


@pytest.fixture
def manual(tmp_path, monkeypatch):
    """The root of a copy of the measured pages, which the benchmarks then read and write."""
    for page in markers.README, markers.ACCURACY, markers.SPEED:
        (tmp_path / page).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(markers.ROOT / page, tmp_path / page)
    monkeypatch.setattr(markers, "ROOT", tmp_path)
    return tmp_path
