"""Makes an event key, and proves the file that it is in before anyone relies on it."""

from pathlib import Path

from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.privacy.keys import EventKey, KeyFileError
from passerby_agent.store.boxes import Contents, open_box, pack, seal_box
from passerby_agent.store.records import Sighting


def make_key(path: Path) -> EventKey:
    """A made-up scan is sealed as a probe would seal it, and opened with the file as read back."""
    key = EventKey.for_event()
    key.write(path)
    half = key.for_probe()
    heard = Sighting(half.pseudonym(Radio.BLE, bytes(6)), AddressClass.BLE_PUBLIC, -60)
    scan = Contents([], [], [], pack([heard]))
    if open_box(EventKey.read(path), seal_box(half, scan)) != scan:
        raise KeyFileError(f"{path} does not open a sealed scan. Delete it, and use another disk")
    return key
