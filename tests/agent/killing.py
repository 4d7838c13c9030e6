"""Starts the daemon again and again, and kills it at random moments.

It prints the start of each scan whose commit has returned. Forking spares 100 interpreter starts.
"""

import os
import random
import signal
import sys
import threading
import time
from pathlib import Path

from passerby_agent.daemon import scan_until_stopped
from passerby_agent.store.writer import Store
from tests.agent.probes import GATE, Scripted, make_probe


def kill_repeatedly(folder, times):
    probe, add, chance = make_probe(folder, GATE), Store.add, random.Random(1)
    for turn in range(times):
        committed, on_commit = os.pipe()

        def add_and_tell(store, scan, on_commit=on_commit):
            add(store, scan)
            os.write(1, f"{scan.started.monotonic_s!r}\n".encode())
            os.write(on_commit, b".")

        Store.add = add_and_tell
        if not (child := os.fork()):
            try:
                scan_until_stopped(probe, [[Scripted(200, scan_s=0.001)]], threading.Event())
            finally:
                os._exit(1)
        os.close(on_commit)
        # Half of the kills fall in start-up and recovery, and half among the writes.
        if turn % 2:
            assert os.read(committed, 1), "the daemon did not come back"
        time.sleep(chance.uniform(0, 0.02))
        os.kill(child, signal.SIGKILL)
        assert os.WIFSIGNALED(os.waitpid(child, 0)[1])
        os.close(committed)


if __name__ == "__main__":
    kill_repeatedly(Path(sys.argv[1]), int(sys.argv[2]))
