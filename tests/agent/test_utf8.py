import json
import os
import subprocess

import pytest

from tests.agent.packets import address, pcap, probe_frame
from tests.agent.probes import COMMAND

ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
NAME = "Zoë 李"


@pytest.mark.parametrize("locale", [ASCII, {"PYTHONIOENCODING": "latin-1"}], ids=["ascii", "latin"])
def test_every_command_takes_any_name_in_any_locale(tmp_path, locale):
    def agent(*arguments, status=0):
        done = subprocess.run(
            [*COMMAND, *arguments], cwd=tmp_path, env=os.environ | locale, capture_output=True
        )
        assert done.returncode == status and b"Traceback" not in done.stderr, done.stderr
        return (done.stdout + done.stderr).decode(errors="replace")

    settings = f'name = "{NAME}"\nkey_file = "clé"\ndata_dir = "données"\ngps.enabled = false\n'
    settings += 'ble.enabled = false\nclassic.enabled = false\nwifi.interface = "absent0"\n'
    (tmp_path / "a.toml").write_text(settings, "utf-8")
    (tmp_path / "é.pcap").write_bytes(pcap([(1, probe_frame(address(1)))]))
    agent("keygen", "--out", "clé")
    agent("run", "--config", "a.toml", "--replay", "é.pcap", "--fast")
    (tmp_path / f"données/{NAME}.replay.db").rename(tmp_path / f"données/{NAME}.db")
    assert "(agent) is stopped" in agent("status", "--config", "a.toml")
    assert json.loads(agent("status", "--config", "a.toml", "--json"))["name"] == NAME
    assert "Not ready." in agent("doctor", "--config", "a.toml", status=1)
    assert "the uplink is off" in agent("send", "--config", "a.toml", status=1)
