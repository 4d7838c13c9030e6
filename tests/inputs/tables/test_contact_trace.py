import gzip

import numpy as np
import pytest

from passerby.errors import InputError
from passerby.survey.load import load
from tests.inputs.reading import content, read

TRACE = "20 11 13\n40 14 11\n40 12 13\n60 13 15\n100 11 12\n"


def test_agents_observe_from_either_end_and_are_not_counted(tmp_path):
    recording = read(tmp_path / "trace", TRACE, agents=("11", "12"))
    scans = recording.scans
    assert [probe.name for probe in recording.probes] == ["11", "12"]
    assert scans.wall_s[scans.probe == 0].tolist() == [20, 40, 100]
    assert set(scans.period_s) == {20}
    assert len(np.setdiff1d(recording.sightings.pseudonym, recording.own_devices)) == 2


@pytest.mark.parametrize(
    "text",
    [
        TRACE.replace(" ", "\t").replace("\n", "\t3B\tTeachers\r\n"),
        "# a conference\n\n" + TRACE,
        "Day one\n" + TRACE,
        "t i j\n" + TRACE,
        ("T I J\n" + TRACE).replace(" ", ","),
        TRACE.replace(" ", ";"),
        "".join(reversed(TRACE.splitlines(keepends=True))),
    ],
)
def test_other_layouts_give_the_same(tmp_path, text):
    clean, other = (read(tmp_path / "trace", t, agents=("11", "12")) for t in (TRACE, text))
    assert content(other) == content(clean)


def test_agents_must_be_named_and_present(tmp_path):
    with pytest.raises(InputError, match="--agents"):
        read(tmp_path / "trace", TRACE)
    with pytest.raises(InputError, match="none of the badges in --agents: '99'"):
        read(tmp_path / "trace", agents=("99",))
    assert "agents '99'" in read(tmp_path / "trace", agents=("11", "99")).warnings[0]


def test_a_real_trace_holds_whom_its_agents_met(real_data):
    path = real_data / "contacts" / "ht09.txt.gz"
    pairs = [
        set(line.split()[1:3]) for line in gzip.decompress(path.read_bytes()).decode().split("\n")
    ]
    agents = set(sorted(set().union(*pairs))[:10])
    met = set().union(*(pair for pair in pairs if pair & agents)) - agents
    assert len(load(path, agents=agents).devices) == len(met)
