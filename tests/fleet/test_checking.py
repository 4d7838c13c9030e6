import shutil
from pathlib import Path

import pytest

import passerby
from passerby_agent.privacy.keys import EventKey

pytestmark = pytest.mark.slow


def edit_event(old, new):
    Path("event.toml").write_text(Path("event.toml").read_text().replace(old, new))


def check(name="agent-01"):
    return passerby.check_fleet([name]).probes[0]


def test_a_sound_fleet_is_one_table_of_ready_probes(fleet, cli):
    result = cli("fleet", "check")
    assert result.exit_code == 0 and result.stderr == ""
    header, first, _, gate = (line.split() for line in result.stdout.splitlines()[:4])
    assert " ".join(header) == "probe reached version key radios hears fix clock space state"
    assert first[:2] + first[3:9] == [
        "agent-01",
        "yes",
        "opens",
        "ble",
        "10",
        "alike",
        "yes",
        "gps",
    ]
    assert gate[:2] == ["Süd", "Tor"] and gate[-1] == "ready"
    assert "opens the scans of 3 of 3" in result.stdout and "you lose the day" in result.stdout


def test_the_result_is_a_table_too(fleet):
    assert passerby.check_fleet().to_polars()["key"].to_list() == ["opens"] * 3


def test_it_names_the_deaf_one_and_the_one_that_is_off(fleet, cli):
    fleet["agent-02"].database.unlink()
    fleet["agent-02"].scan(range(2), times=3)
    fleet["Süd Tor"].switch_off()
    result = cli("fleet", "check")
    assert result.exit_code == 1 and "Ready: 1 of 3." in result.stdout
    assert "agent-02: Its ble radio is deaf" in result.stdout and "20% of the 10" in result.stdout
    assert "Süd Tor: It cannot be reached" in result.stdout


def test_it_tells_of_a_failing_radio_no_fix_and_no_true_time(fleet):
    fleet["agent-01"].scan((), error="the controller is gone", fix=None)
    fleet["Süd Tor"].database.unlink()
    fleet["Süd Tor"].scan(has_time=False)
    agent, gate = passerby.check_fleet(["agent-01", "Süd Tor"]).probes
    assert "the controller is gone" in agent.problems[0] and "no GPS fix" in agent.problems[1]
    assert (agent.fix, agent.radios[0].works, gate.fix, gate.clock) == (False, False, None, "none")
    assert "true time" in gate.problems[0]


def test_a_machine_with_another_host_key_is_told_nothing(fleet):
    shutil.copy(fleet["agent-02"].root / "host_key", fleet["agent-01"].root)
    Path("opt-out.txt").write_text("00:00:5e:00:53:01")
    checked = check()
    assert not checked.reached and "host key differs" in checked.problems[0]
    assert (fleet["agent-01"].settings / "opt-out.txt").read_text() == ""


def test_a_probe_with_another_key_is_named_and_keeps_its_list(fleet):
    probe = fleet["agent-01"]
    probe.database.unlink()
    probe.key = EventKey.for_event().for_probe()
    probe.scan()
    Path("opt-out.txt").write_text("00:00:5e:00:53:01")
    checked = check()
    assert (checked.key, checked.ready, checked.passed_on) == ("other", False, ())


def test_a_lost_or_wrong_key_on_the_laptop_is_found_out(fleet):
    Path("event.key").unlink()
    with pytest.raises(passerby.InputError, match="nothing else can open the scans"):
        check()
    EventKey.for_event().write(Path("event.key"))
    with pytest.raises(passerby.InputError, match="not the key that these probes"):
        check()


def test_an_opt_out_is_passed_on_once_and_restarts_nothing(fleet):
    Path("opt-out.txt").write_text("00:00:5e:00:53:01")
    assert [check().passed_on for _ in range(2)] == [("opt-out list",), ()]
    assert (fleet["agent-01"].settings / "opt-out.txt").read_text().startswith("mark ")
    assert not (fleet["agent-01"].root / "systemctl.log").exists()


def test_new_hours_and_a_new_password_are_passed_on_and_the_old_network_stays(fleet):
    edit_event("2020-01-01", "2080-01-01")
    edit_event("horse", "mule!")
    checked = passerby.check_fleet("agent-01")
    assert checked.probes[0].passed_on == ("networks", "settings")
    assert "Storing has stopped on agent-01" in checked.warnings[0]
    assert "2080" in (fleet["agent-01"].settings / "agent.toml").read_text()
    assert len(list(fleet["agent-01"].networks.iterdir())) == 2


def test_a_change_that_fails_is_reported_and_the_agent_is_started_again(fleet):
    edit_event("2090", "2091")
    (fleet["agent-01"].root / "broken").touch()
    assert check().problems == ("It did not take the event file's changes: no room",)
    assert (
        "start --no-block passerby-agent" in (fleet["agent-01"].root / "systemctl.log").read_text()
    )


def test_a_failed_install_says_why_and_gets_the_settings_for_its_next_try(fleet):
    probe = fleet["agent-01"]
    (probe.settings / "setup/pending").touch()
    assert check().stage == "installing"
    (probe.root / "run/passerby-setup").mkdir()
    (probe.root / "run/passerby-setup/failure").write_text("No internet.\n")
    edit_event("2090", "2091")
    checked = check()
    assert (checked.stage, checked.problems) == ("failed", ("No internet.",))
    assert "2091" in (probe.settings / "setup/agent.toml").read_text()


def test_slips_in_the_command_are_explained(event_folder, cli):
    assert "Run `passerby fleet prepare`" in cli("fleet", "check").stderr
    cli("fleet", "prepare", "--agents", 1)
    assert "Did you mean `agent-01`?" in cli("fleet", "check", "agent-1").stderr
