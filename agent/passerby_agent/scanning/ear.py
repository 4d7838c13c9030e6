"""Gathers what one scan hears. Raw addresses end here: only pseudonyms come out."""

import threading
import zlib
from collections.abc import Container

from passerby_agent.privacy.addresses import ROTATING_CLASSES, AddressClass, Radio, classify
from passerby_agent.privacy.keys import EventKey
from passerby_agent.radios.wifi.frames import DamagedFrameError, probe_request
from passerby_agent.store.records import Sighting

# Of lasting and of rotating addresses each, so that a flood of one kind cannot push out the other.
MOST_ADDRESSES = 10_000
_OVERFLOW_SLOTS = 2**20


class Ear:
    """Keeps each address once, with its strongest signal, in bounded memory."""

    def __init__(self, radio: Radio, opted_out: Container[bytes] = frozenset()) -> None:
        self.radio, self._opted_out = radio, opted_out
        self._heard: dict[tuple[bytes, bool | None], tuple[AddressClass, int | None]] = {}
        self._room = {False: MOST_ADDRESSES, True: MOST_ADDRESSES}
        self._overflow = bytearray()
        self.dropped = 0  # Distinct addresses; a few percent low past 100,000.
        self.damaged_frames = 0
        self.reports = 0
        self.lost_reports = 0  # Those known to have reached the probe, but not the agent.
        self.own_addresses: set[bytes] = set()
        self.closed = threading.Event()  # Tells a receiver to stop early.

    @property
    def heard_anything(self) -> bool:
        return self.reports > 0

    @property
    def addresses(self) -> int:
        return len(self._heard)

    def hear(self, address: bytes, rssi_dbm: int | None, ble_random: bool | None = None) -> None:
        self.reports += 1
        known = self._heard.get((address, ble_random))
        if known is None:
            if address not in self._opted_out:
                self._admit(address, rssi_dbm, ble_random)
        elif rssi_dbm is not None and (known[1] is None or rssi_dbm > known[1]):
            self._heard[address, ble_random] = known[0], rssi_dbm

    def hear_frame(self, frame: bytes) -> None:
        """Take a radiotap frame of any kind."""
        try:
            request = probe_request(frame)
        except DamagedFrameError:
            self.damaged_frames += 1
        else:
            if request:
                self.hear(*request)

    def _admit(self, address: bytes, rssi_dbm: int | None, ble_random: bool | None) -> None:
        kind = classify(self.radio, address, ble_random=ble_random)
        rotates = kind in ROTATING_CLASSES
        if self._room[rotates]:
            self._room[rotates] -= 1
            self._heard[address, ble_random] = kind, rssi_dbm
            return
        self._overflow = self._overflow or bytearray(_OVERFLOW_SLOTS)
        slot = zlib.crc32(address) % _OVERFLOW_SLOTS
        self.dropped += not self._overflow[slot]
        self._overflow[slot] = 1

    def sightings(self, key: EventKey) -> list[Sighting]:
        # A copy, because a receiver that overran its time may still be writing.
        return [
            Sighting(key.pseudonym(self.radio, address), kind, rssi_dbm)
            for (address, _), (kind, rssi_dbm) in self._heard.copy().items()
        ]
