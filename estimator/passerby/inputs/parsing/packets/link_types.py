"""Who is heard in one captured frame, for each link type that tcpdump.org lists and we read."""

from collections.abc import Callable, Mapping
from struct import Struct, unpack_from

from passerby.inputs.parsing.packets import le_sniffers
from passerby.inputs.parsing.packets.hci import Heard, heard_in_h4
from passerby_agent.privacy.addresses import Radio
from passerby_agent.radios.bluetooth.le_reports import signal_dbm
from passerby_agent.radios.wifi.frames import LINK_TYPE_RADIOTAP, DamagedFrameError, probe_request

_BARE_WIFI, HCI_H4, _PPI, LINUX_MONITOR = 105, 187, 192, 254
_H4_OF_OPCODE = {b"\0\2": b"\1", b"\0\3": b"\4"}  # The monitor's commands and events.
_BARE_RADIOTAP = b"\0\0\x08\0\0\0\0\0"
_AVS_MAGIC, _AVS_BYTES, _AVS_IN_DBM = b"\x80\x21\x10", 64, 2
_PRISM_BYTES, _PRISM_SIGNAL_AT, _PRISM_RSSI_AT = 144, 84, 60
_PPI_HEADER, _PPI_FIELD = Struct("<BBHI"), Struct("<HH")
_PPI_WIFI, _PPI_WIFI_FIELD, _PPI_FAULTS = 2, Struct("<8xH8xBx"), 0x000C
_PPI_LE, _FIRST_PRIVATE_LINK_TYPE = 30006, 147  # As Ubertooth writes them.


def _radiotap(frame: bytes) -> list[Heard]:
    return [Heard(Radio.WIFI, *(probe_request(frame) or ()))]


def _bare_wifi(frame: bytes, rssi_dbm: int | None = None) -> list[Heard]:
    return _with_signal(_radiotap(_BARE_RADIOTAP + frame), rssi_dbm)


def _with_signal(heard: list[Heard], dbm: int | None) -> list[Heard]:
    """Some drivers give a positive number on a scale of their own, which is no use."""
    if dbm is None or not -127 < dbm < 0:
        return heard
    return [one._replace(rssi_dbm=dbm) if one.address else one for one in heard]


def _avs(frame: bytes) -> list[Heard]:
    if len(frame) < _AVS_BYTES or not frame.startswith(_AVS_MAGIC):
        raise DamagedFrameError("not a whole AVS header")
    size, unit, signal = unpack_from(">4xI36xIi", frame)
    return _bare_wifi(frame[size:], signal if unit == _AVS_IN_DBM else None)


def _prism(frame: bytes) -> list[Heard]:
    """The header is in its machine's byte order. Some drivers write AVS's under this link type."""
    if frame.startswith(_AVS_MAGIC):
        return _avs(frame)
    if len(frame) < _PRISM_BYTES:
        raise DamagedFrameError("cut short in its Prism header")
    order = "<" if frame[4] else ">"
    (size,) = unpack_from(f"{order}I", frame, 4)
    if not _PRISM_BYTES <= size <= len(frame):
        raise DamagedFrameError("not a whole Prism header")
    # Drivers differ in which of the two is in dBm.
    items = (unpack_from(f"{order}4xH2xi", frame, at) for at in (_PRISM_SIGNAL_AT, _PRISM_RSSI_AT))
    dbm = next((value for absent, value in items if not absent and value < 0), None)
    return _bare_wifi(frame[size:], dbm)


def _ppi(frame: bytes) -> list[Heard]:
    """Per-Packet Information: typed fields, then a frame of another link type."""
    if len(frame) < _PPI_HEADER.size:
        raise DamagedFrameError("cut short in its PPI header")
    version, aligned, size, link_type = _PPI_HEADER.unpack_from(frame)
    if version or not _PPI_HEADER.size <= size <= len(frame) or link_type == _PPI:
        raise DamagedFrameError("not a whole PPI header")
    at, rssi_dbm, decode = _PPI_HEADER.size, None, DECODERS.get(link_type)
    while at + _PPI_FIELD.size <= size:
        kind, length = _PPI_FIELD.unpack_from(frame, at)
        at += _PPI_FIELD.size
        if kind == _PPI_WIFI and at + _PPI_WIFI_FIELD.size <= size:
            flags, signal = _PPI_WIFI_FIELD.unpack_from(frame, at)
            if flags & _PPI_FAULTS:
                raise DamagedFrameError("failed its checksum")
            rssi_dbm = signal_dbm(signal)
        elif kind == _PPI_LE and link_type == _FIRST_PRIVATE_LINK_TYPE:
            decode = le_sniffers.link_layer
        at += length + (-length % 4 if aligned & 1 else 0)
    return _with_signal(decode(frame[size:]), rssi_dbm) if decode else []


DECODERS: Mapping[int, Callable[[bytes], list[Heard]]] = {
    _BARE_WIFI: _bare_wifi,
    119: _prism,
    LINK_TYPE_RADIOTAP: _radiotap,
    163: _avs,
    HCI_H4: heard_in_h4,
    _PPI: _ppi,
    201: lambda frame: heard_in_h4(frame[4:]),  # BLUETOOTH_HCI_H4_WITH_PHDR
    251: le_sniffers.link_layer,  # BLUETOOTH_LE_LL
    LINUX_MONITOR: lambda frame: heard_in_h4(_H4_OF_OPCODE.get(frame[2:4], b"\0") + frame[4:]),
    256: le_sniffers.with_radio_header,
    272: le_sniffers.nordic,
}
HCI_LINK_TYPES = (HCI_H4, 201, LINUX_MONITOR)
