"""Repeats one of the hub's tasks on a thread of its own."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

TICK_S = 0.5
_log = logging.getLogger(__name__)


@contextmanager
def repeating(step: Callable[[], None], pause_s: float) -> Iterator[None]:
    stop = threading.Event()

    def run() -> None:
        while not stop.wait(pause_s):
            try:
                step()
            except Exception:  # One bad file or message must not end the day's watch.
                _log.exception("The hub met an error, and goes on.")
                stop.wait(1)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
