"""Destroying the key makes every card unreadable."""

import shutil

import pytest

import passerby
from passerby.errors import InputError
from tests.agent.probes import HALF_KEY, WHOLE_KEY
from tests.purging.events import scans
from tests.survey.builders import write_probe


@pytest.fixture
def laptop(tmp_path, monkeypatch):
    (folder := tmp_path / "home/laptop").mkdir(parents=True)
    monkeypatch.chdir(folder)
    for number in range(3):
        write_probe(folder / f"agent-{number}.db", scans(number), key=HALF_KEY)
    HALF_KEY.write(folder / "a-card.key")
    return folder


def test_after_a_purge_no_card_can_be_read(laptop, tmp_path):
    card = shutil.copytree(laptop, tmp_path / "lost/card")
    WHOLE_KEY.write(laptop / "event.key")
    assert len(passerby.load(card).scans) == 60
    result = passerby.purge(laptop, confirm=True, out=tmp_path / "aggregates")
    assert [str(f.kind) for f in result.destroyed] == ["event key"] * 2 + ["sealed database"] * 3
    assert "no probe's card can ever be read" in result.warnings[0]
    assert (tmp_path / "aggregates/estimate.json").is_file() and not list(laptop.iterdir())
    with pytest.raises(InputError, match="the probes' half"):
        passerby.load(card, key=card / "a-card.key")


def test_the_probes_half_does_not_pass_for_the_key(laptop, tmp_path):
    assert "it opens every card" in passerby.purge(laptop).warnings[0]
    with pytest.raises(InputError, match=r"(?s)Nothing was destroyed.*Give --key"):
        passerby.purge(laptop, confirm=True, out=tmp_path / "aggregates")
    assert len(list(laptop.iterdir())) == 4
