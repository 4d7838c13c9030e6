"""The organiser's laptop: an event's folder on the host, in which `passerby` is run for real."""

import json
import subprocess
import sys
from datetime import UTC, datetime, timedelta

from tests.vm.machine import PATIENCE_S

NETWORK, PASSWORD = 'Café "Zebra"; $(true)\\', " a pass\\word # 7731"
EVENT = """
time_zone = "UTC"
site = [[6.205, 46.39], [6.225, 46.39], [6.225, 46.41], [6.205, 46.41]]

[hours]
opens = {opens:%FT%T}
closes = {closes:%FT%T}

[fleet]
country = "CH"
opt_out = "opt-out.txt"
gps = "/dev/serial0"
stop_button = 21
networks = [{{ name = '{network}', password = '{password}' }}]
probes.agent-01.address = "127.0.0.1:{port}"

[fleet.settings]
period_s = 20
wifi = {{ interface = "auto", scan_s = 10 }}
classic.scan_s = 8
"""


class Laptop:
    def __init__(self, folder, key, port):
        self.folder, self._port = folder, port
        self.card = folder / "cards" / "agent-01"
        folder.mkdir()
        key.write(folder / "event.key")
        (folder / "opt-out.txt").touch()
        self.write_event("event.toml", opens_in_h=-1)

    def write_event(self, name, opens_in_h):
        opens = datetime.now(UTC) + timedelta(hours=opens_in_h)
        hours = {"opens": opens, "closes": opens + timedelta(hours=6)}
        text = EVENT.format(**hours, network=NETWORK, password=PASSWORD, port=self._port)
        (self.folder / name).write_text(text, encoding="utf-8")

    def passerby(self, arguments):
        """Its exit status and its JSON."""
        command = [sys.executable, "-m", "passerby", *arguments.split(), "--json"]
        done = subprocess.run(
            command, cwd=self.folder, capture_output=True, text=True, timeout=PATIENCE_S
        )
        print(f"passerby {arguments}", done.stdout[:3000], done.stderr, sep="\n")
        return done.returncode, json.loads(done.stdout)

    def fleet(self, arguments):
        """Its exit status, and what it says of the one probe."""
        status, answer = self.passerby(f"fleet {arguments}")
        return status, answer["probes"][0]
