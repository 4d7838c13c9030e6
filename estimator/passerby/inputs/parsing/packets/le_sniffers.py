"""Advertising packets as LE sniffers hear them (Bluetooth Core, vol 6, part B, 2.1 to 2.3).

A sniffer keeps the packets that a controller would drop, and each wrong bit in an address would be
a new device. So the CRC is checked, unless the sniffer says that it has done so.
"""

from collections.abc import Callable
from functools import cache

from passerby.inputs.parsing.packets.hci import Heard
from passerby_agent.privacy.addresses import Radio
from passerby_agent.radios.bluetooth.le_reports import signal_dbm
from passerby_agent.radios.wifi.frames import DamagedFrameError

_ADVERTISING_CHANNEL = b"\xd6\xbe\x89\x8e"  # Its access address, least significant byte first.
_STARTS_WITH_ADVERTISER = {0, 1, 2, 4, 6}  # ADV_IND and its kin, and SCAN_RSP.
_EXTENDED, _HAS_ADVERTISER = 7, 0x01
_RANDOM_SENDER = 0x40
_CODED_PHY = 2  # Its packets have one more byte after the access address.
_SIGNAL_VALID, _CRC_CHECKED, _CRC_VALID = 0x0002, 0x0400, 0x0800
_NORDIC_PACKET_EVENTS = (0x02, 0x06)
_NORDIC_CRC_VALID = 0x01


def link_layer(
    frame: bytes, rssi_dbm: int | None = None, *, vouched: bool = False, phy: int = 0
) -> list[Heard]:
    if not frame.startswith(_ADVERTISING_CHANNEL):
        return [Heard(Radio.BLE)]
    packet = frame[4 + (phy == _CODED_PHY) :]
    if len(packet) < 2:
        raise DamagedFrameError("cut short in its header")
    end, kind = 2 + packet[1], packet[0] & 0x0F
    crc = packet[end : end + 3]
    # Some programs leave the CRC out, or write zeros for it.
    unchecked = not vouched and len(packet) >= end and crc in (b"", bytes(3))
    if not (vouched or unchecked or crc == _crc()(packet[:end]).to_bytes(3, "little")):
        raise DamagedFrameError("failed its checksum")
    if kind in _STARTS_WITH_ADVERTISER:
        start = 2
    elif kind == _EXTENDED and len(packet) > 3 and packet[2] & 0x3F and packet[3] & _HAS_ADVERTISER:
        start = 4
    else:
        return [Heard(Radio.BLE)]
    if min(end, len(packet)) < start + 6:
        raise DamagedFrameError("cut short in its advertiser's address")
    address, is_random = packet[start : start + 6][::-1], bool(packet[0] & _RANDOM_SENDER)
    return [Heard(Radio.BLE, address, rssi_dbm, is_random, unchecked=unchecked)]


def with_radio_header(frame: bytes) -> list[Heard]:
    """LINKTYPE_BLUETOOTH_LE_LL_WITH_PHDR, as tcpdump.org describes it."""
    flags = int.from_bytes(frame[8:10], "little")
    if len(frame) < 10 or (flags & _CRC_CHECKED and not flags & _CRC_VALID):
        raise DamagedFrameError("cut short, or failed its checksum")
    rssi_dbm = signal_dbm(frame[1]) if flags & _SIGNAL_VALID else None
    return link_layer(frame[10:], rssi_dbm, vouched=bool(flags & _CRC_CHECKED), phy=flags >> 14)


def nordic(frame: bytes) -> list[Heard]:
    """The nRF Sniffer's: a board's number, six bytes of its serial protocol, ten of the radio's."""
    if len(frame) > 6 and frame[6] not in _NORDIC_PACKET_EVENTS:
        return []
    if len(frame) < 17 or not frame[8] & _NORDIC_CRC_VALID:
        raise DamagedFrameError("cut short, or failed its checksum")
    rssi_dbm = -frame[10] if 0 < frame[10] < 127 else None
    return link_layer(frame[7 + frame[7] :], rssi_dbm, vouched=True, phy=frame[8] >> 4 & 7)


@cache
def _crc() -> Callable[[bytes], int]:
    import anycrc

    calculate: Callable[[bytes], int] = anycrc.Model("CRC24-BLE").calc  # It starts at 0x555555.
    return calculate
