"""Keeps addresses out of everything that is logged, printed or stored as text."""

import logging
import os
import re
import sys
import threading

_ADDRESS = re.compile(
    r"[0-9a-f]{2}([:_ -])(?:[0-9a-f]{2}\1){4,}[0-9a-f]{2}"  # Also as in BlueZ's object paths.
    r"|(?<![0-9a-f])[0-9a-f]{4}\.[0-9a-f]{4}\.[0-9a-f]{4}(?![0-9a-f])"
    r"|(?<![0-9a-f])[0-9a-f]{12}(?![0-9a-f])"  # Also inside interface names such as wlx...
    r"""|\bb(['"])(?:\\.|(?!\2).)*\2""",  # Bytes, as Python prints them.
    re.IGNORECASE,
)
_LONGEST_REASON = 300

log = logging.getLogger("passerby_agent")


def redact(text: str) -> str:
    return _ADDRESS.sub("<address>", text)


def reason(error: BaseException) -> str:
    """One safe line about an exception from anywhere, never empty."""
    text = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return " ".join(redact(text).split())[:_LONGEST_REASON] or type(error).__name__


class _Redacting(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return redact(super().format(record))


def start_logging() -> None:
    """Send the whole process's log to standard error, redacted, tracebacks included."""
    handler = logging.StreamHandler()
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    handler.setFormatter(_Redacting(stamp + "%(levelname)s %(message)s", "%H:%M:%S"))
    # Below WARNING, bleak logs names and payloads, which no pattern could take out.
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    # BLEAK_LOGGING would give bleak a handler of its own when it is imported.
    os.environ.pop("BLEAK_LOGGING", None)
    logging.captureWarnings(True)
    log.setLevel(logging.INFO)
    sys.excepthook = lambda _, error, __: log.critical("Crashed.", exc_info=error)
    threading.excepthook = lambda hook: log.critical("A thread crashed.", exc_info=hook.exc_value)


class Condition:
    """A problem that may last for hours: logged when it starts, changes and ends."""

    def __init__(self, subject: str) -> None:
        self._subject = subject
        self.problem: str | None = None

    def report(self, problem: str | None) -> None:
        if problem and problem != self.problem:
            log.warning("%s: %s", self._subject, problem)
        elif self.problem and not problem:
            log.info("%s: working again", self._subject)
        self.problem = problem
