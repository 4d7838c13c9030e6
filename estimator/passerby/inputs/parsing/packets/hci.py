"""When a Bluetooth controller listened, and whom it heard (Bluetooth Core, vol 4, part E, 7).

An event with several reports lays them end to end, each whole (part E, 5.2).
"""

from collections.abc import Iterator
from typing import NamedTuple

from passerby_agent.privacy.addresses import Radio
from passerby_agent.radios.wifi.frames import DamagedFrameError

_INQUIRY_COMPLETE, _INQUIRY_RESULT, _RESULT_WITH_RSSI, _EXTENDED_RESULT = 0x01, 0x02, 0x22, 0x2F
_LE_META = 0x3E
_INQUIRY_BYTES = 14
_ANONYMOUS = 0xFF
# Identity addresses (2 and 3) are those that the controller resolved: public, and static random.
IS_RANDOM = {0: False, 1: True, 2: False, 3: True}

_INQUIRY, _INQUIRY_CANCEL, _LE_SCAN, _EXTENDED_LE_SCAN = 0x0401, 0x0402, 0x200C, 0x2042
_INQUIRY_UNIT_S, _LE_SCAN_UNIT_S = 1.28, 0.01
_H4_COMMAND, _H4_EVENT = b"\x01", b"\x04"


class Switch(NamedTuple):
    """The radio starts or stops listening."""

    on: bool
    lasts_s: float = 0.0  # Zero: until it is stopped.
    reports_once: bool = False  # The controller leaves out the devices that it has reported.


class Heard(NamedTuple):
    """One sender. Without an address, only a sign that the radio was listening."""

    radio: Radio
    address: bytes | None = None
    rssi_dbm: int | None = None
    ble_random: bool | None = None
    unchecked: bool = False  # The frame had no checksum, so the address may be garbled.
    switch: Switch | None = None


class _Offsets(NamedTuple):
    """Offsets in one LE report. The address follows its type."""

    address_type: int
    data_length: int | None
    rssi: int  # Negative: from the report's end.
    fixed_bytes: int


_LE_REPORTS = {
    0x02: _Offsets(address_type=1, data_length=8, rssi=-1, fixed_bytes=10),
    0x0B: _Offsets(address_type=1, data_length=None, rssi=-1, fixed_bytes=16),  # Directed.
    0x0D: _Offsets(address_type=2, data_length=23, rssi=13, fixed_bytes=24),  # Extended.
}


def heard_in_h4(packet: bytes) -> list[Heard]:
    if packet.startswith(_H4_EVENT):
        return heard_in_event(packet[1:])
    return heard_in_command(packet[1:]) if packet.startswith(_H4_COMMAND) else []


def heard_in_command(command: bytes) -> list[Heard]:
    opcode, body = int.from_bytes(command[:2], "little"), command[3:]
    if opcode == _INQUIRY and len(body) > 3:
        return [Heard(Radio.CLASSIC, switch=Switch(True, body[3] * _INQUIRY_UNIT_S))]
    if opcode == _INQUIRY_CANCEL:
        return [Heard(Radio.CLASSIC, switch=Switch(False))]
    if opcode in (_LE_SCAN, _EXTENDED_LE_SCAN) and len(body) > 1:
        # With a period, the controller starts again by itself.
        lasts_s = 0 if any(body[4:6]) else int.from_bytes(body[2:4], "little") * _LE_SCAN_UNIT_S
        return [Heard(Radio.BLE, switch=Switch(bool(body[0]), lasts_s, body[1] == 1))]
    return []


def heard_in_event(event: bytes) -> list[Heard]:
    if len(event) < 2:
        raise DamagedFrameError("cut short in its event header")
    code, body = event[0], event[2 : 2 + event[1]]
    if code == _INQUIRY_COMPLETE:
        return [Heard(Radio.CLASSIC)]
    if code in (_INQUIRY_RESULT, _RESULT_WITH_RSSI, _EXTENDED_RESULT):
        return list(_inquiry_results(code, body))
    if code == _LE_META and body and body[0] in _LE_REPORTS:
        return list(_le_reports(_LE_REPORTS[body[0]], body[1:]))
    return []


def signal_dbm(byte: int) -> int | None:
    """A signed byte, in which 127 and -127 stand for none."""
    dbm = byte - 256 if byte > 127 else byte
    return dbm if -127 < dbm <= 20 else None


def _inquiry_results(code: int, body: bytes) -> Iterator[Heard]:
    if not body or len(body) < 1 + body[0] * _INQUIRY_BYTES:
        raise DamagedFrameError("cut short in its inquiry results")
    # Some controllers add a byte that the standard dropped, and Linux allows for it too.
    is_long = code == _RESULT_WITH_RSSI and len(body) == 1 + body[0] * (_INQUIRY_BYTES + 1)
    size = _INQUIRY_BYTES + is_long
    for start in range(1, 1 + body[0] * size, size):
        rssi_dbm = None if code == _INQUIRY_RESULT else signal_dbm(body[start + size - 1])
        yield Heard(Radio.CLASSIC, body[start : start + 6][::-1], rssi_dbm)


def _le_reports(layout: _Offsets, body: bytes) -> Iterator[Heard]:
    rest = body[1:]
    for _ in range(body[0] if body else 1):
        size = layout.fixed_bytes
        if layout.data_length is not None and len(rest) >= size:
            size += rest[layout.data_length]
        if len(rest) < size:
            raise DamagedFrameError("cut short in its advertising reports")
        report, rest = rest[:size], rest[size:]
        kind = report[layout.address_type]
        if kind == _ANONYMOUS:
            yield Heard(Radio.BLE)
        elif kind in IS_RANDOM:
            address = report[layout.address_type + 1 : layout.address_type + 7][::-1]
            yield Heard(Radio.BLE, address, signal_dbm(report[layout.rssi]), IS_RANDOM[kind])
        else:
            raise DamagedFrameError("of an unknown address type")
