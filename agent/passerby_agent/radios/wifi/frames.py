"""Reads the sender and signal of an 802.11 probe request behind a radiotap header.

Nothing after the sender's address is read: no network names, no fingerprints. The layouts are
those of radiotap.org and IEEE 802.11-2020, 9.3.3.
"""

from struct import Struct

LINK_TYPE_RADIOTAP = 127
# The first byte of frame control: protocol version 0, type management, subtype 4.
PROBE_REQUEST = 0x40
MANAGEMENT_HEADER_BYTES = 24

_RADIOTAP = Struct("<BxHI")
_SENDER_START, _SENDER_END = 10, 16
_TSFT, _FLAGS, _RATE, _CHANNEL, _FHSS, _SIGNAL = (1 << bit for bit in range(6))
_FAILED_CHECKSUM = 0x40
_GROUP_ADDRESS = 0x01
_NO_ADDRESS = bytes(6)


class DamagedFrameError(ValueError):
    """The frame is cut short or corrupt, so its sender cannot be trusted."""


def probe_request(frame: bytes) -> tuple[bytes, int | None] | None:
    """The sender's address and the signal in dBm, or None for any other kind of frame."""
    if len(frame) < _RADIOTAP.size:
        raise DamagedFrameError("cut short in its radiotap header")
    version, start, present = _RADIOTAP.unpack_from(frame)
    if version or not _RADIOTAP.size <= start <= len(frame):
        raise DamagedFrameError("not a whole radiotap header")
    # A header with nothing behind it is legal: it reports a transmission that carried no frame.
    if start == len(frame) or frame[start] != PROBE_REQUEST:
        return None
    if len(frame) < start + MANAGEMENT_HEADER_BYTES:
        raise DamagedFrameError("cut short in its 802.11 header")
    sender = frame[start + _SENDER_START : start + _SENDER_END]
    if sender[0] & _GROUP_ADDRESS or sender == _NO_ADDRESS:
        raise DamagedFrameError("from an address that no station can have")
    return sender, _signal_dbm(frame, start, present)


def _signal_dbm(frame: bytes, end: int, present: int) -> int | None:
    """Walk the fields up to the signal. Each is aligned to its size, from the header's start."""
    at = _RADIOTAP.size
    while at <= end and frame[at - 1] & 0x80:  # Bit 31 announces another presence word.
        at += 4
    if present & _TSFT:
        at += -at % 8 + 8
    if present & _FLAGS:
        if at < end and frame[at] & _FAILED_CHECKSUM:
            raise DamagedFrameError("failed its checksum")
        at += 1
    if present & _RATE:
        at += 1
    if present & _CHANNEL:
        at += at % 2 + 4
    if present & _FHSS:
        at += at % 2 + 2
    if at + bool(present & _SIGNAL) > end:
        raise DamagedFrameError("its radiotap fields overrun their header")
    # Drivers that measure nothing write 0, and no received signal is a milliwatt or more.
    return frame[at] - 256 if present & _SIGNAL and frame[at] > 127 else None
