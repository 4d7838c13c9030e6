"""Runs a probe: a lane (a thread) for each group of radios, and this thread for the database.

In a lane, `scanning.schedule` decides when a scan starts, and `scanning.scanner` runs a `Receiver`
under a deadline and makes a `Scan` of any outcome. Receivers hand raw addresses to an `Ear`, from
which only pseudonyms come out. This thread passes each scan to `store.keeper` and feeds systemd's
watchdog, so a write that never returns gets the service restarted.
"""

import queue
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

from passerby_agent.config.settings import Config
from passerby_agent.privacy.log_scrubbing import log
from passerby_agent.radios.base import Receiver
from passerby_agent.radios.registry import receiver_groups
from passerby_agent.radios.replay.receiver import ReplayReceiver, read_frames
from passerby_agent.scanning.clocks import monotonic_s
from passerby_agent.scanning.fast_replay import replayed_scans
from passerby_agent.scanning.light import Light
from passerby_agent.scanning.probe import RunningProbe
from passerby_agent.scanning.scanner import Outcome, Scanner
from passerby_agent.scanning.schedule import back_to_back, periodic
from passerby_agent.store.data_folder import DataFolderError, sole_writer
from passerby_agent.store.keeper import Keeper
from passerby_agent.store.records import Scan
from passerby_agent.store.standby import Standby
from passerby_agent.systemd import notify, runtime_folder
from passerby_agent.uplink.sending import sending

_HEARTBEAT_S = 0.5


def run(config: Config, stop: threading.Event, *, fast: bool = False) -> None:
    """Scan until `stop` is set or a replay ends. `fast` replays at the capture's own times."""
    for line in config.in_force():
        log.info("%s", line)
    probe = RunningProbe.from_config(config)
    log.info("Event key %s", probe.key.fingerprint)
    log.info("Scans are %s", "sealed" if probe.key.seals else "not sealed")
    if config.replay is None:
        scan_until_stopped(probe, receiver_groups(config), stop)
    elif fast:
        _store_all(probe, replayed_scans(read_frames(config.replay), probe), stop)
    else:
        replay = ReplayReceiver(read_frames(config.replay), config.wifi.scan_s, finished=stop)
        scan_until_stopped(probe, [[replay]], stop)


def scan_until_stopped(
    probe: RunningProbe, groups: Sequence[Sequence[Receiver]], stop: threading.Event
) -> None:
    outcomes: queue.SimpleQueue[Outcome | None] = queue.SimpleQueue()
    with _keeping(probe) as keeper, probe.gps, ThreadPoolExecutor(len(groups)) as pool:
        lanes = [pool.submit(_scan, probe, group, stop, outcomes) for group in groups]
        try:
            notify("READY=1")
            keeper.flush()  # The radios are already listening while the database is checked.
            standby = Standby(probe.config.database, runtime_folder(), probe.identity, probe.key)
            with closing(standby), sending(probe.config, probe.key):
                _store_outcomes(probe, keeper, standby, outcomes, len(lanes))
        finally:
            stop.set()
            notify("STOPPING=1")
    for lane in lanes:
        lane.result()


def _store_outcomes(
    probe: RunningProbe,
    keeper: Keeper,
    standby: Standby,
    outcomes: queue.SimpleQueue[Outcome | None],
    lanes: int,
) -> None:
    """Store until every lane has sent None."""
    latest: dict[str, str] = {}
    light = Light(probe)
    while lanes:
        # Sent from here, so that a database write that never returns ends in a restart.
        notify("WATCHDOG=1")
        keeper.fold_if_due(monotonic_s())
        standby.tidy(monotonic_s())
        light.show(is_storing=keeper.condition.problem is None, on_standby=bool(standby.why))
        try:
            outcome = outcomes.get(timeout=_HEARTBEAT_S)
        except queue.Empty:
            continue
        if outcome is None:
            lanes -= 1
            continue
        standby.note(outcome.scan, probe.why_outside(outcome.scan))
        light.note(outcome.scan)
        latest[outcome.scan.radio] = summary = _summary(outcome.scan)
        if not standby.why:
            keeper.keep(outcome.scan, outcome.own_devices)
            log.info("%s", summary)
        elif keeper.condition.problem:  # No scan will come to try the disk again.
            keeper.flush()
        notify(f"STATUS={standby.why or '; '.join(latest.values())}")


def _scan(
    probe: RunningProbe,
    group: Sequence[Receiver],
    stop: threading.Event,
    outcomes: queue.SimpleQueue[Outcome | None],
) -> None:
    scanners = [Scanner(receiver, probe, stop) for receiver in group]
    period_s = probe.config.period_s
    try:
        for outcome in (
            periodic(scanners, period_s, stop) if period_s else back_to_back(scanners, stop)
        ):
            # A scan that was cut short before it heard anything says nothing about the field.
            if outcome.scan.sightings or not stop.is_set():
                outcomes.put(outcome)
    finally:
        # If this is a crash, the whole process ends, so that systemd starts it afresh.
        stop.set()
        try:
            for scanner in scanners:
                scanner.close()
        finally:
            outcomes.put(None)


def _store_all(probe: RunningProbe, scans: Iterator[Scan], stop: threading.Event) -> None:
    own_devices, stored, outside = probe.own_pseudonyms(), 0, 0
    with _keeping(probe) as keeper:
        for scan in scans:
            if probe.why_outside(scan):
                outside += 1
            else:
                keeper.keep(scan, own_devices)
                stored += 1
            if stop.is_set() or keeper.waiting:
                break
    log.info("Replayed %d scans", stored)
    if outside:
        log.warning("Left out %d scans from outside the event's hours or outline", outside)


@contextmanager
def _keeping(probe: RunningProbe) -> Iterator[Keeper]:
    with sole_writer(probe.config.data_dir):
        keeper = Keeper(probe.config.database, probe.identity, probe.key)
        try:
            yield keeper
            keeper.flush()
        finally:
            keeper.close()
    if keeper.waiting:
        raise DataFolderError(f"{len(keeper.waiting)} scans were lost: {keeper.condition.problem}")


def _summary(scan: Scan) -> str:
    heard = "failed" if scan.error else f"heard {len(scan.sightings)}"
    dropped = f" and dropped {scan.dropped}" if scan.dropped else ""
    return f"{scan.radio} {heard}{dropped}, {'with' if scan.fix else 'no'} position"
