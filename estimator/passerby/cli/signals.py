"""A closed terminal or a request to stop ends a command as tidily as Ctrl-C does."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def on_stop(handler: Callable[[int, FrameType | None], object]) -> None:
    for number in _STOPS:
        if signal.getsignal(number) is not signal.SIG_IGN:  # As under nohup.
            signal.signal(number, handler)


@contextmanager
def stopping_tidily() -> Iterator[None]:
    """Once the block has cleaned up, the process ends by the signal, as its sender expects."""
    received: list[int] = []

    def interrupt(number: int, _frame: FrameType | None) -> None:
        received.append(number)
        if len(received) == 1:  # A closing terminal sends two, and the second would cut it short.
            raise KeyboardInterrupt

    on_stop(interrupt)
    try:
        yield
    finally:
        if received:
            signal.signal(received[0], signal.SIG_DFL)
            signal.raise_signal(received[0])
