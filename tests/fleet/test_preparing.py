import hashlib
import json
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

import passerby
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby_agent.config.settings import load_config
from passerby_agent.privacy.keys import EventKey

pytestmark = pytest.mark.usefixtures("event_folder")


def prepare(more="", agents=2):
    with Path("event.toml").open("a", encoding="utf-8") as file:
        file.write(more)
    return passerby.prepare_fleet("event.toml", "event.key", agents)


def private(probe, name):
    return Path("cards", probe, "passerby/private", name)


def test_each_agent_and_gate_gets_a_folder_with_its_own_settings(cli):
    result = cli("fleet", "prepare", "--agents", 2, "--json")
    names = ["agent-01", "agent-02", "Süd Tor"]
    assert [probe["name"] for probe in json.loads(result.stdout)["probes"]] == names
    assert {path.name for path in Path("cards").iterdir() if path.is_dir()} == set(names)
    agent, gate = (load_config(private(name, "agent.toml")) for name in names[1:])
    assert (agent.name, agent.role, agent.position) == ("agent-02", "agent", None)
    assert (gate.name, gate.role, gate.position.lat, gate.position.lon) == (
        *("Süd Tor", "gate"),
        *(46.4, 6.2),
    )
    assert agent.event.hours == read_event("event.toml", ReadOptions()).hours
    assert (6.19, 46.39) in agent.event.outline[0]
    heading, _, body = Path("cards/Süd Tor/user-data").read_text().partition("\n")
    assert heading == "#cloud-config" and json.loads(body)["hostname"] == "gate-sud-tor"


def test_no_card_holds_what_opens_scans_or_probes_nor_a_raw_address_or_password():
    Path("opt-out.txt").write_text("00:00:5E:00:53:01  # Anna")
    prepare('settings.uplink = { broker = "mqtt://hub", username = "u", password = "hub secret" }')
    files = {p: p.read_bytes() for p in Path("cards/agent-01").rglob("*") if p.is_file()}
    whole = EventKey.read(Path("event.key"))
    login = Path("cards/ssh_key").read_text().splitlines()[4]
    for secret in (whole.seed.hex(), login, "correct horse", "5E:00:53", "Anna"):
        assert [path for path, data in files.items() if secret.encode() in data] == []
    for secret in (whole.secret.hex(), "hub secret", "PRIVATE KEY", "psk="):
        assert {p.parent.name for p, data in files.items() if secret.encode() in data} == {
            "private"
        }
    assert {path.stat().st_mode & 0o777 for path in files} == {0o600}


def test_the_passwords_stay_out_of_the_event_that_a_merged_database_keeps():
    assert "correct horse" not in str(vars(read_event("event.toml", ReadOptions())))


def test_the_wifi_key_is_the_standards_own_example():
    Path("event.toml").write_text(
        '[fleet]\ncountry = "us"\nnetworks = [{name = "IEEE", password = "password"}, {name = "a"}]'
    )
    prepare()
    profiles = [path.read_text() for path in private("agent-01", "").glob("*.nmconnection")]
    secured, open_one = sorted(profiles, key=len, reverse=True)
    assert "ssid=73;69;69;69;\n" in secured and "psk=f42c6fc52df0ebef9ebb4b90b38a5f90" in secured
    assert "security" not in open_one


def test_a_probes_own_settings_go_over_the_shared_ones():
    Path("ca.pem").write_text("-----BEGIN CERTIFICATE-----\n")
    prepare("""
        stop_button = 21
        settings.wifi = { interface = "auto", dwell_s = 1 }
        settings.event.margin_min = 90
        settings.uplink = { broker = "mqtts://hub", ca_file = "ca.pem" }
        probes.agent-02 = { gps = "/dev/serial0", settings.wifi.dwell_s = 2 }""")
    settings = tomllib.loads(private("agent-02", "agent.toml").read_text())
    assert settings["wifi"] == {"interface": "auto", "dwell_s": 2}
    assert settings["event"].keys() == {"hours", "outline", "margin_min"}
    assert settings["uplink"]["ca_file"] == "/etc/passerby/broker.pem"
    assert private("agent-02", "broker.pem").read_text() == Path("ca.pem").read_text()
    assert private("agent-02", "options").read_text() == "--stop-button\n21\n--gps\n/dev/serial0\n"


def test_preparing_again_keeps_installed_probes_within_reach_and_drops_old_networks():
    prepare(agents=3)
    before = [Path("cards", name).read_text() for name in ("ssh_key", "known_hosts")]
    Path("event.toml").write_text(Path("event.toml").read_text().replace("horse", "mule!"))
    again = prepare(agents=2)
    assert [Path("cards", name).read_text() for name in ("ssh_key", "known_hosts")] == before
    assert len(list(private("agent-01", "").glob("*.nmconnection"))) == 1
    assert "agent-03 stays in the fleet" in again.warnings[0]
    assert "agent-03" in Path("cards/fleet.json").read_text()
    shutil.rmtree("cards/agent-03")
    assert prepare().warnings == () and "agent-03" not in Path("cards/fleet.json").read_text()


def test_the_checksums_cover_the_folder():
    prepare()
    folder = Path("cards/agent-01/passerby")
    listed = dict(line.split()[::-1] for line in (folder / "SHA256SUMS").read_text().splitlines())
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "SHA256SUMS")
    assert listed == {
        str(path.relative_to(folder)): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in files
    }


def test_openssh_reads_the_settings_as_strict():
    if not shutil.which("ssh"):
        pytest.skip("OpenSSH is not installed")
    prepare('probes.agent-02.address = "[::1]:2222"')
    command = ["ssh", "-G", "-F", "ssh_config", "agent-02"]
    lines = subprocess.check_output(command, cwd="cards", text=True).splitlines()
    wanted = {"stricthostkeychecking true", "hostname ::1", "port 2222", "hostkeyalias agent-02"}
    assert wanted <= set(lines)


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ("gates.north = {}", "needs `position = "),
        ('gates."../up".position = [6, 46]', "safe in a file's name"),
        ("gates.Agent-01.position = [6, 46]", "too like"),
        ('gates."fleet.json".position = [6, 46]', "too like"),
        ('fleet.networks = [{ name = "a" }]', "`country` in .fleet. is missing"),
        ('hours = { date = 2027-07-20, opens = "15:00", closes = "23:00" }', "no time zone"),
        ('fleet.country = "UK"', '"GB"'),
        ('fleet.networks = [{ name = "a", password = 12345678 }]', "8 to 63 characters in quotes"),
        ("fleet.contry = 1", "Did you mean `country`"),
        ('fleet.opt_out = "none.txt"', "none.txt"),
        ('fleet.opt_out = "event.toml"', "line 1: not an address"),
        ('fleet.gps = "/dev/x; reboot"', "path under /dev"),
        ("fleet.settings.perod_s = 1", "period_s"),
        ("fleet.settings.own_devices = []", "keeps them off the cards"),
        ('fleet.probes.agent-1.address = "a"', "Did you mean `agent-01`"),
        ('fleet.probes.agent-01.address = "-oProxyCommand=x"', "must be like"),
    ],
)
def test_a_slip_in_the_event_file_is_named_and_nothing_is_written(event, cause):
    Path("event.toml").write_text(event)
    with pytest.raises(passerby.InputError, match=cause):
        prepare()
    assert not Path("cards").exists()


def test_it_refuses_a_folder_in_other_use_and_a_key_that_cannot_seal():
    with pytest.raises(passerby.InputError, match="holds other things"):
        passerby.prepare_fleet("event.toml", "event.key", 1, ".")
    prepare()
    EventKey.for_event().write(Path("new.key"))
    with pytest.raises(passerby.InputError, match="another key, which has not been erased"):
        passerby.prepare_fleet("event.toml", "new.key", 1)
    EventKey.generate().write(Path("old.key"))
    with pytest.raises(passerby.InputError, match="earlier release"):
        passerby.prepare_fleet("event.toml", "old.key", 1, "other")


def test_it_warns_of_probes_that_would_record_always_or_never():
    Path("event.toml").write_text("")
    assert "whenever they are on" in prepare().warnings[0]
    past = "hours = { opens = 2020-01-01T10:00:00Z, closes = 2020-01-01T12:00:00Z }"
    assert "will store nothing" in prepare(past).warnings[0]
