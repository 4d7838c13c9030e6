import re
from pathlib import Path

import pytest

from passerby_agent.config.settings import SCHEMA, load_config
from passerby_agent.config.toml_files import SettingsError
from tests.agent.probes import GATE

TEXT = 'name = "Zoé 1"\nperiod_s = 60\n\n[wifi]\ninterface = "wlan1"\n'
MANUAL = Path(__file__).parents[3] / "docs/probe-builder/agent.md"


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "agent.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_config(path)

    return load


def test_defaults(load, tmp_path):
    config = load("")
    assert (config.period_s, config.key_file) == (80, tmp_path / "event.key")
    assert config.ble.enabled and config.classic.enabled and config.gps.enabled
    assert not config.wifi.enabled


def test_a_gate_has_no_period_and_needs_no_gps(load):
    config = load(GATE)
    assert config.period_s is None and not config.gps.enabled


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
)
def test_files_as_editors_save_them(load, encoding, newline):
    assert load(TEXT.replace("\n", newline).encode(encoding)) == load(TEXT)


@pytest.mark.parametrize(
    "name", ["Łódź", "Ελένη", "太郎", "Œuvre 1", "Grande Scène – Nord", "é", "XdYb€", "aжaXbb"]
)
def test_utf8_is_never_taken_for_another_encoding(load, name):
    for ending in ("", "\n", "  # $%&/(#!§\n", " # señor¿"):
        assert load(f'name = "{name}"{ending}').name == name


def test_case_and_spaces_around_a_word_do_not_matter(load):
    config = load('name = " a\u00a01 "\nble.backend = " BlueZ"\nwifi.interface = "Auto"')
    assert (config.name, config.ble.backend, config.wifi.interface) == ("a 1", "bluez", "auto")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("perod_s = 80", "`perod_s` is not a setting. Did you mean `period_s`?"),
        ("[WiFi]", "Did you mean `wifi`?"),
        ("[wifi]\nchanels = [1]", "`wifi.chanels` is not a setting. Did you mean `channels`?"),
        ("[ble]\nperiod_s = 80", "belongs at the top"),
        ("lat = 4", "belongs under [position]"),
        ("ble = true", "`ble` must be a table"),
        ('role = "gaet"', "Did you mean `gate`?"),
        ('role = "gate"', "`position` is missing"),
        ('role = "gate"\nposition.lat = 4', "`position.lon` is missing"),
        ("position = {lat = 91, lon = 0}", "`position.lat` must be a number from -90 to 90"),
        ("position = {lat = 0, lon = 0}", "both 0"),
        ("position = {lat = 1, lon = 2}", "would pin a walking agent"),
        ("period_s = nan", "`period_s` must be a number"),
        ("period_s = true", "`period_s` must be a number"),
        ('period_s = "80"', "`period_s` must be a number"),
        ("period_s = 80,5", "in `period_s`. Write decimals with a point"),
        ("name = \u201cp\u201d", "straight quotes"),
        ("name = p", "Put text in quotes"),
        ("ble.enabled = True", "lower case"),
        ('name = "../p"', "`name` must be"),
        ("gps.port = 1.5", "`gps.port` must be a whole number"),
        ('ble.enabled = "no"', "`ble.enabled` must be true or false"),
        ('ble.adapter = "dongle"', "`ble.adapter`"),
        ('classic.backend = "pybluz"', "Did you mean `pybluez`?"),
        ("wifi.enabled = true", "`wifi.interface` is missing"),
        ('wifi.interface = "--help"', "`wifi.interface` must be"),
        ("wifi.channels = [1, 15]", "`wifi.channels`"),
        ("wifi.channels = []", "`wifi.channels`"),
        ("wifi.scan_s = 81", "`wifi.scan_s` is longer"),
        ("ble.scan_s = 75", "run in turn"),
        ("ble.enabled = false\nclassic.enabled = false", "no radio"),
        ('own_devices = ["3c:a7:5b:00:00:01", "3c:a7"]', "`own_devices` entry 2"),
        (b"name = '\x81'", "Save it as UTF-8"),
        ("```toml\nname = 'a'\n```", "Remove the lines of backticks"),
        ("name = 2026-07-21", "`name` must be"),
        ("role = [1]", "`role` cannot be [1]"),
        ("wifi.channels = [true]", "`wifi.channels`"),
        ("[[wifi]]", "`wifi` must be a table"),
        ('"a.b[" = 1', "`a.b[` is not a setting"),
    ],
)
def test_an_error_names_the_key(load, text, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        load(text)


def test_the_values_in_force_hold_defaults_but_no_address(load):
    config = load('own_devices = ["3C-A7-5B-00-00-01"]')
    text = "\n".join(config.in_force())
    assert "period_s = 80" in text and "own_devices = 1 listed" in text
    assert "own_devices" not in repr(config)


def test_the_manual_has_every_key_and_valid_examples(load):
    manual = MANUAL.read_text()
    keys = [
        f"{name}.{key}".rstrip(".")
        for name, rule in SCHEMA["properties"].items()
        for key in rule.get("properties", [""])
    ]
    assert [key for key in keys if f"`{key}`" not in manual] == []
    examples = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    assert {load(example).role for example in examples} == {"agent", "gate"}
