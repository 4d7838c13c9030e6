"""The two ways to send: beside the scans for as long as they run, or once."""

import glob
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from passerby_agent.config.settings import Config
from passerby_agent.privacy.keys import EventKey
from passerby_agent.privacy.log_scrubbing import Condition, log
from passerby_agent.store.data_folder import has_writer
from passerby_agent.uplink.broker import Broker, UplinkError
from passerby_agent.uplink.progress import ProgressFile, Queue, forget_progress

if TYPE_CHECKING:
    from passerby_agent.uplink.sender import Sender

_HEARTBEAT_S = 15.0
_LOOK_S = 0.5
_FAREWELL_S = 3.0
_RETRY_S = 5.0


class _TwoHubsError(UplinkError):
    """One hub's receipt says nothing of what the other's folder holds."""


def make_sender(broker: Broker, key: EventKey) -> "Sender":
    try:
        from passerby_agent.uplink.sender import Sender
    except ImportError as error:
        raise UplinkError(
            f"the library {error.name} is missing. Run deploy/install.sh with these settings"
        ) from error
    return Sender(broker, key)


@contextmanager
def sending(config: Config, key: EventKey) -> Iterator[None]:
    """Send from a thread of its own, which only reads the database. No fault of it stops a scan."""
    if config.uplink is None:
        forget_progress(config.database)
        yield
        return
    stop = threading.Event()
    uplink = _Uplink(config.database, config.uplink, key, stop)
    thread = threading.Thread(target=uplink.run, name="uplink", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(_FAREWELL_S + 1)  # It may be stuck on a name that does not resolve.


class _Uplink:
    def __init__(
        self, database: Path, broker: Broker, key: EventKey, stop: threading.Event
    ) -> None:
        self._database, self._broker, self._key, self._stop = database, broker, key, stop
        self._condition, self._progress = Condition("Uplink"), ProgressFile(database, broker)

    def run(self) -> None:
        while not self._stop.is_set():
            try:
                sender = make_sender(self._broker, self._key)
                with closing(sender.link):
                    self._follow(sender)
            except Exception as error:
                problem = str(error) if isinstance(error, UplinkError) else repr(error)
                self._tell(None, problem)
                self._stop.wait(_RETRY_S)

    def _follow(self, sender: "Sender") -> None:
        queue, reported_s = Queue(self._database), 0.0
        earlier: dict[Path, Queue] = {}

        def stopped() -> bool:
            self._tell(queue.stored, sender.problem)
            return self._stop.is_set()

        while not stopped():
            if sender.has_news(queue) or time.monotonic() > reported_s + _HEARTBEAT_S:
                sender.exchange(queue, True, stopped)
                reported_s = time.monotonic()
                for path in _set_aside(self._database):
                    earlier.setdefault(path, Queue(path))
            elif waiting := next((each for each in earlier.values() if not each.is_sent), None):
                try:
                    sender.exchange(waiting, False, stopped)
                except UplinkError as error:
                    log.info("Uplink: passed over, as %s", error)
                    waiting.is_sent = True
            else:
                sender.link.pump(_LOOK_S)
        late = after(_FAREWELL_S)
        while sender.has_hub and sender.exchange(queue, False, late):
            if queue.is_sent or sender.problem:
                break
        stopped()

    def _tell(self, stored: int | None, problem: str | None) -> None:
        self._condition.report(problem)
        self._progress.update(stored, problem)


def send(
    config: Config, database: Path | None = None, timeout_s: float | None = None
) -> Iterator[tuple[Path, int]]:
    """Send `database`, or else the probe's own and those set aside. Yields each with its scans."""
    if config.uplink is None:
        raise UplinkError('the uplink is off. Add [uplink] with `broker = "mqtt://host:1883"`')
    sender = make_sender(config.uplink, EventKey.read(config.key_file))
    late = after(timeout_s)
    with closing(sender.link):
        yield _send_whole(sender, database or config.database, late)
        for path in () if database else _set_aside(config.database):
            try:
                yield _send_whole(sender, path, late)
            except UplinkError as error:
                if late() or sender.link.refused or isinstance(error, _TwoHubsError):
                    raise
                log.warning("Not sent, so collect it by hand if it is this event's: %s", error)


def _send_whole(sender: "Sender", database: Path, late: Callable[[], bool]) -> tuple[Path, int]:
    queue, condition = Queue(database), Condition("Waiting")

    def give_up() -> bool:
        if sender.link.refused:
            raise UplinkError(sender.problem)
        condition.report(sender.problem)
        return late()

    sender.has_news(queue)  # A database that cannot be sent is refused before any waiting.
    while not queue.is_sent:
        if not sender.exchange(queue, has_writer(database.parent), give_up):
            raise UplinkError(
                f"time ran out before the hub had all of {database}: "
                f"{sender.problem or 'it was still being sent'}. Nothing is lost: send again"
            )
        if (queue.is_sent or sender.problem) and len(hubs := sender.hubs(after(_RETRY_S))) > 1:
            raise _TwoHubsError(
                f"{two_hubs(hubs)}, so either may lack scans. Nothing is lost: stop one, "
                "and send again"
            )
    return database, queue.last


def two_hubs(places: list[str]) -> str:
    return f"two hubs have this event key, one {places[0]} and one {places[1]}"


def _set_aside(database: Path) -> list[Path]:
    stem = glob.escape(database.stem)
    kinds = ("damaged", "earlier")
    return sorted(path for kind in kinds for path in database.parent.glob(f"{stem}.{kind}-*.db"))


def after(duration_s: float | None) -> Callable[[], bool]:
    started_s = time.monotonic()
    return lambda: duration_s is not None and time.monotonic() - started_s > duration_s
