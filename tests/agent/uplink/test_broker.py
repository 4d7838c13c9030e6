import subprocess
import sys

import pytest

from passerby_agent.config.settings import load_config
from passerby_agent.config.toml_files import SettingsError
from passerby_agent.uplink.broker import Broker
from tests.agent.probes import write_config


def read(folder, text):
    return load_config(write_config(folder, text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", None),
        ("[uplink]", None),
        ('[uplink]\nbroker = "mqtt://hub"\nenabled = false', None),
        ('[uplink]\nbroker = " MQTT://Hub.local/ "', Broker("hub.local", 1883)),
        ('[uplink]\nbroker = "mqtts://[::1]"', Broker("::1", 8883, True)),
        ('[uplink]\nbroker = "mqtt://u:p%40@hub:1"', Broker("hub", 1, False, "u", "p@")),
        (
            '[uplink]\nbroker = "mqtt://hub"\nusername = "u"\npassword = " p "',
            Broker("hub", 1883, False, "u", " p "),
        ),
    ],
)
def test_the_settings_name_a_broker_or_leave_the_uplink_off(tmp_path, text, expected):
    assert read(tmp_path, text).uplink == expected


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('password = "31337"', "`uplink.broker` is missing"),
        ('broker = "hub:1883"', "must look like"),
        ('broker = "http://u:31337@hub"', "must look like"),
        ('broker = "mqtt://u:31337@hub:port"', "must look like"),
        ('broker = "mqtt://u:31337#@hub"', "must look like"),
        ('broker = "mqtt://hub"\npassword = "31337"', "no user name"),
        ('broker = "mqtt://hub"\nusername = "u"\npassword = 31337', "in quotes"),
        ('broker = "mqtt://hub"\nca_file = "ca.pem"', "mqtts://"),
    ],
)
def test_a_mistake_is_named_without_the_password(tmp_path, text, reason):
    with pytest.raises(SettingsError, match=reason) as refusal:
        read(tmp_path, f"[uplink]\n{text}")
    assert "31337" not in str(refusal.value).replace(str(tmp_path), "")


def test_the_password_is_not_logged(tmp_path):
    config = read(tmp_path, '[uplink]\nbroker = "mqtt://u:sesame@hub"')
    assert "uplink = mqtt://hub:1883" in config.in_force()
    assert "sesame" not in repr(config)


def test_the_agent_needs_no_library_of_the_uplink_until_it_is_on():
    code = (
        "import sys, passerby_agent.daemon, passerby_agent.cli, passerby_agent.doctor.checklist\n"
        "sys.exit(any(name in sys.modules for name in ('paho', 'cryptography')))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
