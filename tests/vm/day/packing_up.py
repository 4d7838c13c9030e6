"""The day's end: `fleet check`, `collect` and `erase` over SSH, and what a finder could read."""

import sqlite3
import struct
from contextlib import closing

import pytest

from passerby.errors import InputError
from passerby.inputs.databases.sealed_database import open_into
from passerby_agent.privacy.addresses import Radio, parse_address
from passerby_agent.privacy.keys import EventKey
from tests.vm.guest.gps_receiver import degrees_and_minutes
from tests.vm.machine import only_when_long, wait_for
from tests.vm.probe import AGENT, DATA, LAT, LON, PEERS, WIFI, addresses_in


def newest_copy(laptop):
    return max((laptop.folder / "collected").iterdir(), key=lambda path: path.stat().st_mtime)


def traces(data, database):
    """Which of the day's pseudonyms and positions are in `data`, as numbers or as text."""
    with closing(sqlite3.connect(database)) as db:
        sql = "SELECT pseudonym FROM sightings GROUP BY 1 ORDER BY count(*) DESC LIMIT 20"
        pseudonyms = [pseudonym for (pseudonym,) in db.execute(sql)]
        angles = db.execute("SELECT lat, lon FROM scans WHERE lat IS NOT NULL").fetchone()
    forms = {"pseudonym": [], "position": []}
    for pseudonym in pseudonyms:
        packed = struct.pack(">q", pseudonym)
        forms["pseudonym"] += [packed, packed[::-1], packed.hex().encode(), b"%d" % abs(pseudonym)]
    for angle, given in zip(angles, (LAT, LON), strict=True):
        texts = f"{angle:.9f}"[:-4], f"{angle:.5f}", degrees_and_minutes(given, 1)
        forms["position"] += [struct.pack(">d", angle), struct.pack("<d", angle)]
        forms["position"] += [text.encode() for text in texts]
    return [kind for kind, each in forms.items() if any(form in data for form in each)]


def test_a_running_probe_is_collected_and_goes_on_scanning(probe, laptop):
    daemon, stored = probe.show("passerby-agent", "MainPID"), probe.last_scan(AGENT)
    status, collected = laptop.fleet("collect")
    assert status == 0 and collected["files"][0]["scans"] >= stored
    assert probe.show("passerby-agent", "MainPID") == daemon


def test_erase_refuses_a_probe_that_has_scanned_since(probe, laptop):
    probe.wait_for_scan(AGENT, "true", probe.last_scan(AGENT))
    status, erased = laptop.fleet("erase --yes")
    assert status == 1 and "of its scans" in erased["problem"]
    assert probe.show("passerby-agent", "ActiveState") == "active"


def test_check_proves_the_key_and_passes_on_new_hours_and_an_opt_out(probe, laptop):
    laptop.write_event("next-week.toml", opens_in_h=7 * 24)
    (laptop.folder / "opt-out.txt").write_text(PEERS[Radio.CLASSIC])
    _, checked = laptop.fleet("check --event next-week.toml")
    assert (checked["key"], checked["clock"], checked["standby"]) == ("opens", "gps", None)
    assert checked["passed_on"] == ["opt-out list", "settings"]


def test_outside_its_hours_it_stores_nothing_and_can_still_be_checked(probe, laptop):
    probe.wait_for_light("standby")
    stored = probe.last_scan(AGENT)

    def ready():
        status, checked = laptop.fleet("check --event next-week.toml")
        heard = {radio["radio"]: radio["heard"] for radio in checked["radios"]}
        return status == 0 and (heard["ble"], heard["classic"]) == (1, 0) and checked

    checked = wait_for(ready, "the probe to be ready, and to leave out the peer that opted out")
    assert checked["standby"] and checked["fix"] and checked["key"] == "opens"
    assert checked["passed_on"] == []
    assert probe.last_scan(AGENT) == stored


def test_collect_can_stop_it_which_restores_the_wifi_interface(probe, laptop):
    status, collected = laptop.fleet("collect --stop")
    assert status == 0 and collected["files"][0]["scans"] == probe.last_scan(AGENT)
    probe.wait_for_light("fault")
    assert probe.show("passerby-agent", "Result") == "success"
    assert "type managed" in probe.run(f"iw dev {WIFI} info")


def test_what_was_collected_merges_and_gives_an_estimate(probe, laptop):
    status, merged = laptop.passerby("merge collected --event event.toml --out event.db")
    assert status == 0
    assert {row["radio"] for row in merged["probes"] if row["counted"]} == set(PEERS)
    with closing(sqlite3.connect(laptop.folder / "event.db")) as db:  # Two copies count once.
        assert db.execute("SELECT count(*) FROM scans").fetchone() == (probe.last_scan(AGENT),)
    status, crowd = laptop.passerby("estimate collected --event event.toml")
    assert status == 0 and crowd["seen"] >= 1


def verdicts(probe):
    return {check["name"]: check for check in probe.ask("doctor")["checks"]}


@only_when_long
def test_doctor_passes_a_sound_probe(probe):
    def all_pass():
        checks = verdicts(probe)
        print(checks)
        return all(checks[name]["verdict"] == "ok" for name in (*PEERS, "gps"))

    probe.run(": >/etc/passerby/opt-out.txt")
    # On a starved host, one of its short trials can run out of time.
    wait_for(all_pass, "doctor to pass every radio and GPS")


@only_when_long
def test_doctor_fails_a_probe_without_gps(probe):
    probe.run("systemctl stop gpsd.socket gpsd.service")
    gps = verdicts(probe)["gps"]
    assert gps["verdict"] == "fail" and gps["remedy"]


def test_the_finder_of_the_card_gets_no_pseudonym_or_position(probe, laptop, key, tmp_path):
    probe.run(
        f"journalctl --sync; cp /etc/passerby/event.key {DATA}/{AGENT}.db /mnt/exchange; sync"
    )
    # The log is read as well, because it may be compressed on the card.
    card = probe.written() + probe.run("journalctl --all --output=cat").encode()
    assert traces(card, newest_copy(laptop)) == []
    assert addresses_in(card) == []
    assert key.text().split(":")[-1].strip().encode() not in card and key.seed not in card
    # The card's key does give the pseudonym of a known address, and there is nothing to try it on.
    found = EventKey.read(probe.exchange / "event.key")
    peer = Radio.BLE, parse_address(PEERS[Radio.BLE])
    assert found.pseudonym(*peer) == key.pseudonym(*peer)
    with pytest.raises(InputError, match="opens nothing"):
        open_into(probe.exchange / f"{AGENT}.db", tmp_path / "opened.db", found)


def test_that_search_finds_both_in_an_unsealed_database_even_a_deleted_one(probe, laptop):
    (probe.exchange / "unsealed.db").write_bytes(newest_copy(laptop).read_bytes())
    probe.run("cp /mnt/exchange/unsealed.db /root; sync; rm /root/unsealed.db; sync")
    assert traces(probe.written(), newest_copy(laptop)) == ["pseudonym", "position"]


def test_erase_leaves_no_file_and_no_trace_of_the_key(probe, laptop):
    half = (laptop.card / "passerby/private/event.key").read_text().split()[-1].encode()
    assert half in probe.written()
    assert laptop.fleet("erase --yes") == (0, {"name": AGENT, "erased": True, "problem": None})
    assert half not in probe.written()
    assert probe.run(f"find {DATA} /etc/passerby /etc/NetworkManager/system-conn* -type f") == ""
    assert probe.show("passerby-agent", "UnitFileState") == "disabled"
    assert list((laptop.card / "passerby/private").iterdir()) == []
    assert laptop.fleet("check")[1]["stage"] == "erased"
