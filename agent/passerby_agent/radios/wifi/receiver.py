"""Wi-Fi probe requests, heard passively in monitor mode while hopping channels."""

import itertools
import select
import socket
from contextlib import suppress

from passerby_agent.config.settings import AUTO, WifiConfig
from passerby_agent.privacy.addresses import Radio
from passerby_agent.privacy.log_scrubbing import Condition, log, reason
from passerby_agent.radios.base import RadioError, Receiver
from passerby_agent.radios.wifi import monitor, sniffer
from passerby_agent.radios.wifi.monitor import NEEDS_CAPABILITIES, REPLUG, MonitorInterface
from passerby_agent.scanning.clocks import monotonic_s
from passerby_agent.scanning.ear import Ear

_LONGEST_HEADERS_BYTES = 2048
_LONGEST_WAIT_S = 0.25
_MOST_BUFFERED_FRAMES = 10_000


class WifiReceiver(Receiver):
    def __init__(self, config: WifiConfig) -> None:
        super().__init__(Radio.WIFI, config.scan_s)
        self._config = config
        self._interface = MonitorInterface(config.interface)
        # Kept between scans, so that short scans still visit every channel in turn.
        self._channels = itertools.cycle(config.channels)
        self._tuning = Condition("Wi-Fi channels")

    def listen(self, duration_s: float, ear: Ear) -> None:
        deadline_s = monotonic_s() + duration_s
        if self._config.interface == AUTO and not self._interface.exists():
            self._take(_adapters()[0])
        self._interface.set_up()
        name = self._interface.name
        try:
            with sniffer.probe_request_socket(name) as frames, sniffer.witness_socket(name) as any_:
                self._hop(frames, deadline_s, ear)
                _drain(frames, ear)
                can_hear = ear.heard_anything or bool(select.select([any_], [], [], 0)[0])
                ear.lost_reports += sniffer.frames_lost(frames)
        except PermissionError as error:
            raise RadioError(f"not allowed to listen on {name}", NEEDS_CAPABILITIES) from error
        except OSError as error:
            raise RadioError(f"{name} failed: {reason(error)}", REPLUG) from error
        if not can_hear and not ear.closed.is_set():
            raise RadioError(
                "heard no frame of any kind, so the radio may be deaf",
                "Open a phone's Wi-Fi list beside the probe. If it stays deaf, use another "
                "adapter: some list monitor mode and deliver nothing.",
            )

    def reset(self) -> None:
        name = self._interface.name
        names = sorted(_adapters()) if self._config.interface == AUTO else []
        if others := [other for other in names if other != name]:
            # This one may list monitor mode and deliver nothing, so the next gets its turn.
            with suppress(RadioError):
                self._interface.restore()
            self._take(next((other for other in others if other > name), others[0]))
        else:
            self._interface.restart()

    def close(self) -> None:
        self._interface.restore()

    def _take(self, name: str) -> None:
        log.info("wifi: using %s", name)
        self._interface = MonitorInterface(name)

    def _hop(self, frames: socket.socket, deadline_s: float, ear: Ear) -> None:
        refused: dict[int, RadioError] = {}
        for channel in self._channels:
            if channel in refused:
                continue
            try:
                self._interface.tune(channel)
            except RadioError as error:
                # A channel that this country or adapter forbids must not cost the others.
                refused[channel] = error
                if refused.keys() == set(self._config.channels):
                    raise
                continue
            _receive(frames, min(deadline_s, monotonic_s() + self._config.dwell_s), ear)
            if monotonic_s() >= deadline_s or ear.closed.is_set():
                break
        self._tuning.report("; ".join(str(refused[each]) for each in sorted(refused)) or None)


def _adapters() -> list[str]:
    if names := monitor.monitor_capable():
        return names
    raise RadioError(
        "there is no free Wi-Fi adapter with monitor mode",
        "Plug a USB adapter in, and see that it has not joined a network.",
    )


def _receive(frames: socket.socket, deadline_s: float, ear: Ear) -> None:
    while (left_s := deadline_s - monotonic_s()) > 0 and not ear.closed.is_set():
        frames.settimeout(min(left_s, _LONGEST_WAIT_S))
        with suppress(TimeoutError):
            ear.hear_frame(frames.recv(_LONGEST_HEADERS_BYTES))


def _drain(frames: socket.socket, ear: Ear) -> None:
    """Take what arrived in time but is still unread. A flood must not keep this going."""
    frames.setblocking(False)
    with suppress(BlockingIOError):
        for _ in range(_MOST_BUFFERED_FRAMES):
            ear.hear_frame(frames.recv(_LONGEST_HEADERS_BYTES))
