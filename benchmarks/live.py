"""The hub at the end of a large day, through a real Mosquitto: `python -m benchmarks.live`.

A hundred probes send their whole day, and then go on scanning in real time. The crowd is bulk, in
which each scan hears 500 of 40,000 devices. It needs the `test` extra, and 3 GB of disk.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

import passerby
from benchmarks.agent import flood_row, memory_mb
from benchmarks.manual.publish import published
from benchmarks.tables import print_table
from passerby_agent.privacy.addresses import AddressClass
from passerby_agent.store.records import Fix
from passerby_agent.uplink.broker import parse_broker
from passerby_agent.uplink.progress import Queue
from passerby_agent.uplink.sender import Sender
from tests.agent.probes import KEY, WHOLE_KEY
from tests.live import team
from tests.live.mosquitto import Mosquitto

PROBES, HEARD, DEVICES, DAY_S, PERIOD_S = 100, 500, 40_000, 12 * 3600, 80
WATCH_S = 3 * PERIOD_S
MOST_MB, MOST_HEALTH_S, MOST_ESTIMATE_S, MOST_AGENT_MB = 2000, 5, 120, 70
_LIFE_S, _LASTING = 900, 1200
_CLASSES = np.where(
    np.arange(DEVICES) < _LASTING, AddressClass.BLE_PUBLIC, AddressClass.BLE_RESOLVABLE
)


class Probe:
    def __init__(self, number: int, folder: Path, opened_s: float, broker: str) -> None:
        self.name, self.scans, self._rng = f"agent-{number}", 0, np.random.default_rng(number)
        self._start_s = opened_s + number * PERIOD_S / PROBES
        self._queue = Queue(folder / self.name / "p.db")
        self.sender = Sender(parse_broker(broker), KEY)

    def scan(self) -> bool:
        """Store every scan that is due by now. False if there is none."""
        due = int((time.time() - 10 - self._start_s) // PERIOD_S) + 1
        if due == self.scans:
            return False
        team.store(self._queue.database, map(self._scan, range(self.scans, due)), name=self.name)
        self.scans = due
        return True

    def send(self) -> None:
        self.sender.exchange(self._queue, True, lambda: False)
        while not self._queue.is_sent:
            self.sender.exchange(self._queue, True, lambda: False)

    def _scan(self, number: int):
        device = self._rng.choice(DEVICES, HEARD, replace=False)
        turn = (device >= _LASTING) * ((number * PERIOD_S + device * 7) // _LIFE_S)
        mixed = (device + DEVICES * turn + 1).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        pseudonym = (mixed ^ mixed >> np.uint64(29)).view(np.int64)
        columns = pseudonym, _CLASSES[device], self._rng.integers(-95, -50, HEARD)
        north, east = self._rng.random(2)
        return team.scan(
            number,
            0,
            start_s=self._start_s,
            sightings=list(zip(*(column.tolist() for column in columns), strict=True)),
            fix=Fix(46.4 + north / 200, 6.2 + east / 140, 0.5, 4.0),
        )


def peak_mb(pid: int) -> float:
    """The peaks of the hub and of its counting process, added up."""
    children = " ".join(path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children"))
    return sum((memory_mb(each) or (0, 0))[1] for each in [pid, *map(int, children.split())])


def watch(probes: list[Probe], url: str) -> tuple[list[float], list[float], dict]:
    """How long each scan took to show on the page, the estimate's ages, and the last status."""
    waiting, delays_s, ages_s, until_s = {}, [], [], time.monotonic() + WATCH_S
    while waiting or time.monotonic() < until_s:
        for probe in probes:
            if time.monotonic() < until_s and probe.scan():
                waiting[probe] = time.monotonic()
                probe.send()
            probe.sender.link.pump(0)
        status = team.fetch(f"{url}status.json")
        shown = {each["name"]: each["scans"] for each in status["probes"]}
        for probe in [probe for probe in waiting if shown[probe.name] == probe.scans]:
            delays_s.append(time.monotonic() - waiting.pop(probe))
        ages_s.append(status["estimate_age_s"])
        time.sleep(0.2)
    return delays_s, ages_s, status


def hub_rows(folder: Path, broker: str) -> list[tuple[str, float, float | None]]:
    KEY.write(key := folder / "event.key")
    command = [sys.executable, "-m", "passerby", "live", folder / "hub", "--port", "0"]
    opened_s = time.time() - DAY_S
    probes = [Probe(number, folder, opened_s, broker) for number in range(PROBES)]
    for probe in probes:
        probe.scan()
    with ExitStack() as stack:
        command += ["--broker", broker, "--key", key]
        hub = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(hub.terminate)
        url, began_s = hub.stdout.readline().split()[-1], time.monotonic()
        for probe in probes:
            stack.enter_context(closing(probe.sender.link))
            probe.send()
        backlog_s = time.monotonic() - began_s
        for probe in filter(Probe.scan, probes):
            probe.send()
        delays_s, ages_s, status = watch(probes, url)
        assert status["present"]["current"], status["warnings"]
        return [
            (
                "Sightings held, in millions",
                sum(p["scans"] for p in status["probes"]) * HEARD / 1e6,
                None,
            ),
            ("Seconds to take in the whole day at once", backlog_s, None),
            ("The hub's peak memory, in MB", peak_mb(hub.pid), MOST_MB),
            ("Longest from a scan to the page, in seconds", max(delays_s), MOST_HEALTH_S),
            ("Oldest estimate, in seconds", max(ages_s), MOST_ESTIMATE_S),
            ("One address is sampled in", status["sampled_one_in"], None),
            (f"Devices present, of {DEVICES:,}", status["present"]["estimate"], None),
        ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder, broker = Path(name), Mosquitto(Path(name))
        broker.start()
        stack.callback(broker.kill)
        rows = hub_rows(folder, broker.url)
        WHOLE_KEY.write(key := folder / "sealing.key")
        with passerby.serve(folder / "second", broker=broker.url, key=key, port=0) as hub:
            agent_mb = float(flood_row(folder / "flood", team.uplink(broker.url), count=4)[3])
            assert hub.status()["probes"][0]["scans"] >= 3
        rows.append(("The agent's peak memory in a flood, sending, in MB", agent_mb, MOST_AGENT_MB))
    cells = [[what, f"{figure:,.1f}".removesuffix(".0"), most or ""] for what, figure, most in rows]
    with published("benchmarks.live", full=True):
        title = f"{PROBES} probes at the end of a 12-hour day"
        print_table(title, ["", "Measured", "At most"], cells)
    sys.exit(any(most and figure > most for _, figure, most in rows))


if __name__ == "__main__":
    main()
