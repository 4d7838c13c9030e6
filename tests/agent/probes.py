"""Runs the real daemon around scripted radios, and reads what it stored."""

import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager

from passerby_agent.config.settings import load_config
from passerby_agent.daemon import scan_until_stopped
from passerby_agent.privacy.addresses import Radio
from passerby_agent.privacy.keys import EventKey
from passerby_agent.radios.base import Receiver
from passerby_agent.scanning.probe import RunningProbe
from tests.agent.packets import address

KEY = EventKey(bytes(range(32)))
WHOLE_KEY = EventKey.for_event()
HALF_KEY = WHOLE_KEY.for_probe()
GATE = 'role = "gate"\nposition = {lat = 46.4, lon = 6.2}\n'
COMMAND = [sys.executable, "-m", "passerby_agent"]
PATIENCE_S = 60


def write_config(folder, text="", *, period_s=0.1, gps_port=None):
    if not (folder / "event.key").exists():
        KEY.write(folder / "event.key")
    gps = f"port = {gps_port}, max_age_s = 1" if gps_port else "enabled = false"
    path = folder / "agent.toml"
    path.write_text(f'name = "p"\nperiod_s = {period_s}\ngps = {{{gps}}}\n{text}')
    return path


def make_probe(folder, text="", **options):
    return RunningProbe.from_config(load_config(write_config(folder, text, **options)))


class Scripted(Receiver):
    """Each scan does the next step, and the last step repeats. A step is a number of addresses
    to hear, an exception to raise, or a function of the ear."""

    def __init__(self, *steps, radio=Radio.BLE, scan_s=0.02):
        super().__init__(radio, scan_s)
        self.steps, self.resets, self.closed = list(steps), 0, False

    def listen(self, duration_s, ear):
        step = self.steps.pop(0) if len(self.steps) > 1 else self.steps[0]
        if isinstance(step, BaseException):
            raise step
        if callable(step):
            step(ear)
        else:
            for number in range(step):
                ear.hear(address(number), -60, False)
        ear.closed.wait(duration_s)

    def reset(self):
        self.resets += 1

    def close(self):
        self.closed = True


@contextmanager
def running(probe, *groups):
    stop = threading.Event()
    thread = threading.Thread(target=scan_until_stopped, args=(probe, groups, stop), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(PATIENCE_S)
    assert not thread.is_alive()


@contextmanager
def process(*args, **options):
    with subprocess.Popen([*COMMAND, *map(str, args)], text=True, **options) as child:
        try:
            yield child
        finally:
            child.kill()


def eventually(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.02)
    return result


def query(database, sql):
    with closing(sqlite3.connect(f"file:{database}?mode=ro", uri=True)) as db:
        db.row_factory = sqlite3.Row
        return [dict(row) for row in db.execute(sql)]


def scans(database, where="1"):
    """The stored scans, or none while the database is still being made."""
    try:
        return query(database, f"SELECT * FROM scans WHERE {where} ORDER BY id")
    except sqlite3.OperationalError:
        return []


def await_scans(probe, count, where="1"):
    eventually(lambda: len(scans(probe.config.database, where)) >= count)
    return scans(probe.config.database, where)
