"""A gpsd that misbehaves on demand, on a port of its own."""

import json
import socket
import threading
from contextlib import suppress
from datetime import UTC, datetime

from passerby_agent.scanning.clocks import monotonic_s

EPOCH_S = 1_784_656_800  # The receiver's time is this plus the monotonic time.


class FakeGpsd:
    """`state` is fix, silent, no-fix, null-island, unplugged, garbage, frozen or dead."""

    def __init__(self):
        self.state, self.polls, self.connections = "fix", 0, 0
        self._time_s = EPOCH_S
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = self._server.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._server.accept()[0]
                self.connections += 1
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        with suppress(OSError), client, client.makefile() as requests:
            self._send(client, {"class": "VERSION"})
            for request in requests:
                if request.startswith("?WATCH"):
                    self._send(client, {"class": "DEVICES", "devices": [{"path": "/dev/ttyACM0"}]})
                    self._send(client, {"class": "WATCH"})
                else:
                    self._send(client, self._poll())
                    self.polls += 1

    def _send(self, client, message):
        if self.state == "dead":
            raise ConnectionResetError
        if self.state != "frozen":
            text = "{not json" if self.state == "garbage" else json.dumps(message)
            client.sendall(text.encode() + b"\n")

    def _poll(self):
        if self.state != "silent":
            self._time_s = EPOCH_S + monotonic_s()
        time = datetime.fromtimestamp(self._time_s, UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        report = {"mode": 1 if self.state == "no-fix" else 3, "time": time, "epx": 4, "epy": 6}
        if self.state != "null-island":
            report |= {"lat": 46.4, "lon": 6.2}
        active = int(self.state != "unplugged")
        return {"class": "POLL", "active": active, "tpv": [report], "sky": [{}]}
