"""What a sealing probe leaves on its card, and that the organiser gets all of it back."""

import json
import logging
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from passerby.inputs.databases.sealed_database import is_sealed, open_into
from passerby_agent.privacy.addresses import Radio
from passerby_agent.store.keeper import Keeper
from passerby_agent.store.records import Identity, Role
from passerby_agent.store.status import describe, read_status
from tests.agent.fake_gpsd import FakeGpsd
from tests.agent.packets import address
from tests.agent.probes import (
    HALF_KEY,
    WHOLE_KEY,
    Scripted,
    await_scans,
    make_probe,
    query,
    running,
    scans,
)
from tests.live.team import scan, store

PHONE = address(7)


def spellings(pseudonyms):
    whole = [(p.to_bytes(8, "big", signed=True), str(p).encode()) for p in pseudonyms]
    place = [(struct.pack(">d", 46.4), b"46.4")]
    return [form for raw, text in whole + place for form in (raw, raw[::-1], text)]


@pytest.mark.parametrize("key", [HALF_KEY, WHOLE_KEY], ids=["sealed", "plain"])
def test_no_byte_on_the_card_is_a_pseudonym_or_a_position(tmp_path, key, caplog):
    """With the whole key it does not seal, which shows that the search can find them."""
    caplog.set_level(logging.INFO, "passerby_agent")
    key.write(tmp_path / "event.key")
    gpsd = FakeGpsd()
    probe = make_probe(tmp_path, gps_port=gpsd.port)

    def listen(ear):
        ear.own_addresses.add(PHONE)
        for number in range(20):
            ear.hear(address(number), -60, False)

    with running(probe, [Scripted(listen)]):
        await_scans(probe, 3, "fix_age_s IS NOT NULL")
        card = b"".join(path.read_bytes() for path in tmp_path.iterdir() if path.is_file())
        assert (tmp_path / "p.db-wal").stat().st_size
    gpsd.close()
    card += probe.config.database.read_bytes() + caplog.text.encode()
    heard = [key.pseudonym(radio, address(n)) for n in range(20) for radio in Radio]
    assert any(form in card for form in spellings(heard)) == key.opens
    if key.seals:
        assert open_into(probe.config.database, tmp_path / "o.db", WHOLE_KEY).lost == 0
        assert scans(tmp_path / "o.db")[-1]["lat"] == 46.4
        own = {row["pseudonym"] for row in query(tmp_path / "o.db", "SELECT * FROM own_devices")}
        assert key.pseudonym(Radio.BLE, PHONE) in own


def test_a_kill_loses_no_sealed_scan_that_was_stored(tmp_path):
    HALF_KEY.write(tmp_path / "event.key")
    command = [sys.executable, "-m", "tests.agent.killing", tmp_path, "20"]
    told = subprocess.check_output(command, cwd=Path(__file__).parents[3], text=True)
    opened = open_into(tmp_path / "p.db", tmp_path / "opened", WHOLE_KEY)
    assert not opened.warnings and [path.name for path in tmp_path.glob("*.db")] == ["p.db"]
    stored = {row["monotonic_s"] for row in scans(tmp_path / "opened")}
    assert len(told.split()) >= 10 and set(map(float, told.split())) <= stored


def test_an_unsealed_file_is_set_aside_and_status_points_it_out(tmp_path):
    database = store(tmp_path / "p.db", [scan(0)], key=WHOLE_KEY)
    keeper = Keeper(database, Identity("p", Role.AGENT, HALF_KEY.fingerprint), HALF_KEY)
    keeper.keep(scan(1))
    keeper.close()
    assert is_sealed(database) and len(scans(tmp_path / "p.earlier-1.db")) == 1
    status = read_status(database)
    assert (status.sealed, status.has_fix, status.fix) == (True, True, None)
    assert "p.earlier-1.db is not sealed" in status.warnings[-1]
    assert "yes, and sealed" in describe(status)


@pytest.mark.parametrize("key", [HALF_KEY, WHOLE_KEY], ids=["sealed", "plain"])
def test_recent_gives_this_boots_last_minutes(agent, tmp_path, key):
    from passerby_agent.scanning.clocks import boot_id, monotonic_s
    from passerby_agent.store.records import Clocks

    now_s = monotonic_s()
    times = [("earlier", 0), (boot_id(), 4000), (boot_id(), 1000), (boot_id(), 20)]
    made = [
        scan(n, n + 1, started=Clocks(boot, now_s - ago_s, 0))
        for n, (boot, ago_s) in enumerate(times)
    ]
    database, recent = store(tmp_path / "p.db", made, key=key), tmp_path / "recent.db"
    recent.write_bytes(agent("recent", database, "--minutes", 30).stdout_bytes)
    assert json.loads(agent("status", recent, "--json").stdout)["sealed"] == key.seals
    if key.seals:
        open_into(recent, recent, WHOLE_KEY)
    heard = query(recent, "SELECT count(*) AS n FROM sightings GROUP BY scan_id")
    assert heard == [{"n": 3}, {"n": 4}]
    assert "has the agent run?" in agent("recent", tmp_path / "none.db").stderr
