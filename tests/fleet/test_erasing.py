import shutil
from pathlib import Path

import pytest

import passerby

pytestmark = pytest.mark.slow


def files_on(probe):
    folders = probe.data, probe.settings, probe.networks
    return [path for folder in folders for path in folder.rglob("*") if path.is_file()]


def test_only_probes_whose_scans_are_all_collected_are_erased(fleet, cli):
    passerby.collect_fleet()
    fleet["agent-02"].scan(times=2)
    fleet["Süd Tor"].switch_off()
    kept = files_on(fleet["agent-02"])
    result = cli("fleet", "erase", input="y\n")
    assert result.exit_code == 1 and "Still to erase: agent-02 'Süd Tor'" in result.stderr
    assert "agent-02 is not erased. collected lacks 2 of its scans" in result.stdout
    assert files_on(fleet["agent-01"]) == [] and set(files_on(fleet["agent-02"])) >= set(kept)
    assert not (fleet["agent-02"].root / "systemctl.log").exists()
    assert {path.parts[1] for path in Path("cards").glob("*/*/private/*")} == {
        "agent-02",
        "Süd Tor",
    }


def test_a_scan_stored_as_the_agent_stops_is_not_lost(fleet):
    probe = fleet["agent-01"]
    passerby.collect_fleet([probe.name])
    shutil.copy(probe.database, probe.root / "before.db")
    probe.scan()
    probe.database.rename(probe.root / "after.db")
    shutil.copy(probe.root / "before.db", probe.database)
    with (probe.root / "bin/systemctl").open("a") as systemctl:
        systemctl.write(f'[ "$1" != stop ] || cp {probe.root}/after.db {probe.database}\n')
    assert "lacks 1 of its scans" in passerby.erase_fleet(probe.name).probes[0].problem
    assert "start --no-block passerby-agent" in (probe.root / "systemctl.log").read_text()


def test_a_copy_that_has_since_been_spoilt_does_not_count_unless_forced(fleet):
    (copy,) = passerby.collect_fleet(["agent-01"]).probes[0].files
    copy.path.write_bytes(copy.path.read_bytes()[:5000])
    assert passerby.erase_fleet("agent-01").missing == ("agent-01",)
    assert passerby.erase_fleet("agent-01", force=True).missing == ()


def test_a_damaged_file_must_be_collected_too(fleet):
    probe = fleet["agent-01"]
    passerby.collect_fleet([probe.name])
    (probe.data / "a.damaged-1.db").write_bytes(b"rubble" * 900)
    (probe.data / "a.damaged-1.db-wal").write_bytes(b"log" * 900)
    torn = bytearray(probe.database.read_bytes())
    torn[-4096:-4000] = bytes(96)
    (probe.data / "a.damaged-2.db").write_bytes(torn)
    problem = passerby.erase_fleet(probe.name).probes[0].problem
    assert "a.damaged-1.db" in problem and "a.damaged-2.db" in problem
    passerby.collect_fleet([probe.name])
    assert passerby.erase_fleet(probe.name).missing == ()


def test_a_failed_install_is_erased_with_its_key_and_erasing_can_be_repeated(fleet):
    probe = fleet["agent-01"]
    shutil.rmtree(probe.data)
    (probe.settings / "event.key").rename(probe.settings / "setup/event.key")
    (probe.settings / "setup/pending").touch()
    assert [passerby.erase_fleet(probe.name).missing for _ in range(2)] == [(), ()]
    assert files_on(probe) == []


def test_declining_changes_nothing(fleet, cli):
    result = cli("fleet", "erase", "--force", input="n\n")
    assert result.exit_code == 1 and "not collected" in result.stderr
    assert fleet["agent-01"].database.exists()


def test_purge_takes_the_key_out_of_a_lost_probes_folder(fleet):
    passerby.collect_fleet(["agent-01"])
    passerby.purge(["collected", "cards"], key="event.key", confirm=True, save=False)
    assert list(Path().rglob("event.key")) == []
