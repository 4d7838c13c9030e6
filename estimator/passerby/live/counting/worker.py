"""The counting process. It answers each request on standard input, and ends when the hub does."""

import os
import pickle
import queue
import signal
import sys
import threading
from pathlib import Path

from passerby.live.counting.results import Request


def _listen(requests: "queue.SimpleQueue[Request]") -> None:
    try:
        with open(0, "rb", closefd=False) as pipe:
            while True:
                requests.put(pickle.load(pipe))
    finally:
        os._exit(0)  # Even in the middle of a fit: a new hub may want the folder.


def main(folder: Path, *, of_sensors: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the hub's to act on.
    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    if of_sensors:
        from passerby.live.counting.sensor_rounds import SensorRounds

        run = SensorRounds(folder).run
    else:
        from passerby.live.counting.rounds import Rounds

        run = Rounds(folder).run
    while True:
        pickle.dump(run(requests.get()), answers)
        answers.flush()


if __name__ == "__main__":
    main(Path(sys.argv[1]), of_sensors=sys.argv[2:] == ["sensors"])
