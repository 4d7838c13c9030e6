"""Starts and stops the hub: receiving, watching, counting and serving, each on its own thread."""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from passerby.errors import InputError, UsageError
from passerby.live.connection import connect
from passerby.live.counting.sample import clear
from passerby.live.databases import WORK_FOLDER
from passerby.live.hub import Hub
from passerby.live.hub_state import HubState
from passerby.live.repeating import TICK_S, repeating
from passerby.live.sensors.listening import check_sensors, listen
from passerby.live.serving.access import Access, check_token, is_loopback
from passerby.live.serving.publishing import check_prefix
from passerby.live.serving.web import web_server
from passerby.outputs import scratch_folder
from passerby.survey.reading.keywords import PathLike, read_settings
from passerby_agent.uplink.broker import Broker, parse_broker

PORT = 8080
PASSWORD_VARIABLE = "PASSERBY_BROKER_PASSWORD"


@contextmanager
def serve(
    folder: PathLike | None = None,
    *,
    broker: str | None = None,
    key: PathLike | None = None,
    ca_file: PathLike | None = None,
    event: PathLike | None = None,
    host: str = "127.0.0.1",
    port: int = PORT,
    token: str | None = None,
    publish: str | None = None,
    demo: bool = False,
    speed: float = 60.0,
    sensors: str | Sequence[str] = (),
    sensor_names: str | Sequence[str] = (),
    cumulative: bool | None = None,
) -> Iterator[Hub]:
    """Run the hub for the length of a `with` block.

    It stores in `folder` what probes send through `broker`, or else watches the folder. `demo`
    plays a simulated day into it, `speed` times as fast as life. Port 0 takes any free port.
    `sensors` are the topics on which sensors send counts, and `sensor_names` the only ones to take.
    """
    topics = [sensors] if isinstance(sensors, str) else list(sensors)
    listed = sensor_names.split(",") if isinstance(sensor_names, str) else sensor_names
    names = tuple(name.strip() for name in listed)
    _check_options(folder, broker, key, event, publish, demo, speed, topics)
    check_sensors(topics, names)
    check_token(token)
    address = _broker(broker, ca_file)
    event_key = read_settings({"key": key})[0].key if key else None
    if event_key and event_key.seals:
        raise InputError(
            f"{key} is the probes' half of the event key, which opens nothing. Give the hub the "
            "file that `passerby-agent keygen` wrote."
        )
    with ExitStack() as stack:
        home = Path(folder or stack.enter_context(scratch_folder()))
        playback = None
        if demo:
            from passerby.live.playback import played_day

            playback = stack.enter_context(played_day(home, speed))
        state = stack.enter_context(closing(HubState(home)))
        event_file, key_file = (Path(path) if path else None for path in (event, key))
        hub = Hub(home, state, event_file, key_file, playback.now_s if playback else None)
        access = Access.of(token, state, is_needed=not is_loopback(host))
        hub.watch.refresh(hub.now_s())
        stack.callback(clear, home / WORK_FOLDER)
        stack.callback(lambda: hub.desk.keep_tables(hub.event, at_once=True))
        stack.enter_context(web_server(hub, access, host, port))
        hub.sensor_names, hub.cumulative = names, cumulative
        if address and topics:
            listen(stack, hub, address, topics, names, publish)
        if address and (key or publish):
            connect(stack, hub, address, event_key, publish)

        def watch() -> None:
            if playback:
                playback.advance(hub.watch.refresh)
            else:
                hub.watch.refresh(hub.now_s())
            hub.desk.keep_tables(hub.event)

        stack.enter_context(repeating(watch, TICK_S))
        for counter in [hub.counter, *[hub.sensor_counter] * bool(topics)]:
            counting = threading.Thread(target=counter.run, daemon=True)
            counting.start()
            stack.callback(counting.join)
            stack.callback(counter.stop)
        yield hub


def _check_options(
    folder: object,
    broker: str | None,
    key: object,
    event: object,
    publish: str | None,
    demo: bool,
    speed: float,
    topics: Sequence[str],
) -> None:
    if not (folder or demo):
        raise UsageError("Name a folder for the probes' databases, or try --demo.")
    if demo and (key or event):
        raise UsageError(
            "The demo brings its own probes and event, so it takes no --key or --event."
        )
    if not 0 < speed <= 3600:
        raise UsageError("The speed must be above 0 and at most 3600.")
    if topics and (demo or not broker):
        raise UsageError("--sensors needs --broker, and cannot be used with --demo.")
    if broker and not (key or publish or topics):
        raise UsageError("--broker needs --key, the event key that the probes have, or --sensors.")
    if publish is not None:
        if not broker:
            raise UsageError("--publish needs --broker.")
        check_prefix(publish)


def _broker(url: str | None, ca_file: PathLike | None) -> Broker | None:
    if not url:
        if ca_file:
            raise UsageError("--ca-file needs --broker.")
        return None
    try:
        password = os.environ.get(PASSWORD_VARIABLE)
        return parse_broker(url, None, password, Path(ca_file) if ca_file else None)
    except ValueError as error:
        raise UsageError(f"The broker {error}.") from None
