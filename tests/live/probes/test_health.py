import shutil
from dataclasses import replace

import pytest

from passerby.live.probes.health import Watch
from passerby.live.probes.inbox import Contact
from passerby_agent.privacy.addresses import Radio
from passerby_agent.store.records import Clocks, Role
from tests.live.team import START_S, scan, store

NOW_S = START_S + 80 * 11 + 15  # Five seconds after the end of scan 11.
CONTACT = Contact(NOW_S, "boot", 100.0 + 80 * 11 + 15, True, 10**10, 12, "")


def health(folder, now_s=NOW_S, **contacts):
    watch = Watch(folder)
    watch.refresh(now_s)
    return watch.health(now_s, {folder / f"{name}.db": each for name, each in contacts.items()})


def test_silent_probes_come_first(tmp_path):
    store(tmp_path / "a.db", map(scan, range(12)), name="a")
    store(tmp_path / "b.db", [*map(scan, range(11)), scan(11, 0, error="no adapter")], name="b")
    store(tmp_path / "later" / "c.db", map(scan, range(6)), name="c")
    (tmp_path / "half-copied.db").write_bytes((tmp_path / "a.db").read_bytes()[:200])
    found = [(each.name, each.state, each.age_s, each.scans) for each in health(tmp_path)]
    assert found == [("c", "silent", 485, 6), ("b", "faulty", 5, 12), ("a", "ok", 5, 12)]


@pytest.mark.parametrize(
    ("scans", "fault"),
    [
        ([scan(n, fix=None) for n in range(12)], "no position"),
        ([*map(scan, range(7)), *(scan(n, fix=None) for n in range(7, 12))], "no position"),
        ([*map(scan, range(11)), scan(11, fix=None)], None),
        ([scan(n, 3 * (n < 2)) for n in range(12)], "may be deaf"),
        ([scan(n, 0, radio=Radio.CLASSIC) for n in range(12)], None),
        ([scan(0, radio=Radio.WIFI), *map(scan, range(12))], "wifi radio has stopped"),
        ([scan(0, radio=Radio.WIFI, boot="earlier"), *map(scan, range(12))], None),
    ],
)
def test_faults(tmp_path, scans, fault):
    store(tmp_path / "p.db", scans)
    [found] = health(tmp_path)
    assert [fault in text for text in found.faults] == ([True] if fault else [])


@pytest.mark.parametrize(
    ("changes", "later_s", "state", "fault"),
    [
        ({}, 30, "ok", ""),
        ({}, 60, "silent", "out of the network's reach"),
        ({"running": False}, 0, "stopped", "not scanning"),
        ({"free_bytes": 10**6}, 0, "faulty", "disk is nearly full"),
        ({"monotonic_s": 9000.0, "last": 90}, 0, "catching-up", ""),
        ({"monotonic_s": 9000.0}, 0, "silent", "answers, but has no recent scan"),
    ],
)
def test_what_a_probes_reports_add(tmp_path, changes, later_s, state, fault):
    store(tmp_path / "p.db", map(scan, range(12)))
    [found] = health(tmp_path, NOW_S + later_s, p=replace(CONTACT, **changes))
    assert (found.state, fault in "".join(found.faults)) == (state, True)


def test_a_wrong_clock_does_not_make_a_probe_look_silent(tmp_path):
    def slow(number, **more):
        clocks = Clocks("boot", 100.0 + 80 * number, START_S + 80 * number - 7200, **more)
        return scan(number, started=clocks)

    store(tmp_path / "gps.db", [slow(0, gps_s=START_S), *map(slow, range(1, 12))], name="gps")
    store(tmp_path / "p.db", map(slow, range(12)))
    reporting, by_gps = health(tmp_path, p=CONTACT)
    assert (by_gps.state, by_gps.age_s, reporting.age_s) == ("ok", 5, 5)
    assert "give 7200 for it" in reporting.remedies[0]
    watch = Watch(tmp_path)
    watch.refresh(NOW_S)
    store(tmp_path / "p.db", [slow(12)])
    watch.refresh(NOW_S + 80)
    assert [each.state for each in watch.health(NOW_S + 80, {})] == ["ok", "ok"]


def test_a_probes_other_files_are_one_probe_but_a_namesake_is_another(tmp_path):
    store(tmp_path / "old.db", map(scan, range(2)))
    shutil.copy(store(tmp_path / "p.db", map(scan, range(12))), tmp_path / "copy.db")
    assert [(each.name, each.state) for each in health(tmp_path, p=CONTACT)] == [("p", "ok")]
    store(tmp_path / "twin.db", [scan(n, boot="twin") for n in range(12)])
    found = health(tmp_path, p=CONTACT, twin=replace(CONTACT, boot_id="twin"))
    assert [(each.name, each.state) for each in found] == [("p (2)", "faulty"), ("p", "ok")]


def test_a_file_that_is_replaced_or_removed_is_read_afresh(tmp_path):
    watch = Watch(tmp_path)
    for scans in (12, 4):
        store(tmp_path / "new", map(scan, range(scans))).replace(tmp_path / "p.db")
        watch.refresh(NOW_S)
        assert [each.scans for each in watch.health(NOW_S, {})] == [scans]
    (tmp_path / "p.db").unlink()
    watch.refresh(NOW_S)
    assert (watch.health(NOW_S, {}), list(tmp_path.iterdir())) == ([], [])


@pytest.mark.parametrize(
    ("scans", "changes", "state", "for_agent", "for_gate"),
    [
        ({}, {"time_s": NOW_S - 60}, "silent", "change the battery", "count by hand"),
        ({}, {"monotonic_s": 9000.0}, "silent", "Call its agent to unplug", "gate to unplug"),
        ({}, {"running": False}, "stopped", "shift is over", "gate has closed"),
        ({}, {"running": False, "last": 20, "time_s": 0}, "stopped", "its card", "its card"),
        ({}, {"free_bytes": 1}, "faulty", "agent back for a spare", "spare probe to the gate"),
        ({"fix": None}, {}, "faulty", "view of the sky", "[position]"),
        ({"heard": 0}, {}, "faulty", "If people are near", "If people are passing"),
        ({"heard": 0, "error": "{no} adapter"}, {}, "faulty", "agent to push", "gate to push"),
        ({"error": "lost", "dropped": 9}, {}, "faulty", "will not help", "will not help"),
        ({}, {"problem": "cannot store", "monotonic_s": 9000.0}, "faulty", "hub's disk", "hub's"),
        ({}, {"problem": "refused them: why"}, "faulty", "Update the hub", "Update the hub"),
    ],
)
def test_each_fault_has_a_remedy_that_fits_the_probe(
    tmp_path, scans, changes, state, for_agent, for_gate
):
    for role in Role:
        store(tmp_path / f"{role}.db", [scan(n, **scans) for n in range(12)], name=role, role=role)
    gate, agent = health(tmp_path, **dict.fromkeys(Role, replace(CONTACT, **changes)))
    assert (gate.role, gate.state, agent.state) == ("gate", state, state)
    assert for_agent in agent.remedies[0]
    assert for_gate in gate.remedies[0]
    assert len(agent.remedies) == len(agent.faults)
