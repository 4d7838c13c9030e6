"""The real daemon around a scripted radio, as a process that a test can kill."""

import sys
import threading
from pathlib import Path

from passerby_agent.config.settings import load_config
from passerby_agent.daemon import scan_until_stopped
from passerby_agent.scanning.probe import RunningProbe
from tests.agent.probes import Scripted

if __name__ == "__main__":
    probe = RunningProbe.from_config(load_config(Path(sys.argv[1])))
    scan_until_stopped(probe, [[Scripted(20)]], threading.Event())
