"""When a Bluetooth controller listened, and whom it heard (Bluetooth Core, vol 4, part E, 7).

An event with several reports lays them end to end, each whole (part E, 5.2).
"""

from collections.abc import Iterator
from typing import NamedTuple

from passerby_agent.privacy.addresses import Radio
from passerby_agent.radios.bluetooth.le_reports import LE_META, le_reports, signal_dbm
from passerby_agent.radios.wifi.frames import DamagedFrameError

_INQUIRY_COMPLETE, _INQUIRY_RESULT, _RESULT_WITH_RSSI, _EXTENDED_RESULT = 0x01, 0x02, 0x22, 0x2F
_INQUIRY_BYTES = 14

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


def heard_in_h4(packet: bytes) -> list[Heard]:
    if packet.startswith(_H4_EVENT):
        return _heard_in_event(packet[1:])
    return _heard_in_command(packet[1:]) if packet.startswith(_H4_COMMAND) else []


def _heard_in_command(command: bytes) -> list[Heard]:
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


def _heard_in_event(event: bytes) -> list[Heard]:
    if len(event) < 2:
        raise DamagedFrameError("cut short in its event header")
    code, body = event[0], event[2 : 2 + event[1]]
    if code == _INQUIRY_COMPLETE:
        return [Heard(Radio.CLASSIC)]
    if code in (_INQUIRY_RESULT, _RESULT_WITH_RSSI, _EXTENDED_RESULT):
        return list(_inquiry_results(code, body))
    return [Heard(Radio.BLE, *report) for report in le_reports(body)] if code == LE_META else []


def _inquiry_results(code: int, body: bytes) -> Iterator[Heard]:
    if not body or len(body) < 1 + body[0] * _INQUIRY_BYTES:
        raise DamagedFrameError("cut short in its inquiry results")
    # Some controllers add a byte that the standard dropped, and Linux allows for it too.
    is_long = code == _RESULT_WITH_RSSI and len(body) == 1 + body[0] * (_INQUIRY_BYTES + 1)
    size = _INQUIRY_BYTES + is_long
    for start in range(1, 1 + body[0] * size, size):
        rssi_dbm = None if code == _INQUIRY_RESULT else signal_dbm(body[start + size - 1])
        yield Heard(Radio.CLASSIC, body[start : start + 6][::-1], rssi_dbm)
