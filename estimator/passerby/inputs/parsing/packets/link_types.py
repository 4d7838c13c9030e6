"""Who is heard in one captured frame, for each link type that tcpdump.org lists and we read."""

from collections.abc import Callable, Mapping

from passerby.inputs.parsing.packets.hci import Heard, heard_in_event, signal_dbm
from passerby_agent.privacy.addresses import Radio
from passerby_agent.radios.wifi.frames import LINK_TYPE_RADIOTAP, DamagedFrameError, probe_request

H4_EVENT = b"\x04"
MONITOR_EVENT = 3  # The opcode of an event in Linux's monitor channel.
_BARE_RADIOTAP = b"\0\0\x08\0\0\0\0\0"
_ADVERTISING_CHANNEL = b"\xd6\xbe\x89\x8e"  # Its access address, least significant byte first.
_STARTS_WITH_ADVERTISER = {0, 1, 2, 4, 6}  # ADV_IND and its kin, and SCAN_RSP.
_SIGNAL_VALID, _CHECKSUM_CHECKED, _CHECKSUM_VALID = 0x0002, 0x0400, 0x0800


def _radiotap(frame: bytes) -> list[Heard]:
    return [Heard(Radio.WIFI, *(probe_request(frame) or ()))]


def _h4(frame: bytes) -> list[Heard]:
    return heard_in_event(frame[1:]) if frame.startswith(H4_EVENT) else []


def _linux_monitor(frame: bytes) -> list[Heard]:
    return heard_in_event(frame[4:]) if int.from_bytes(frame[2:4], "big") == MONITOR_EVENT else []


def _le_link_layer(frame: bytes, rssi_dbm: int | None = None) -> list[Heard]:
    """An advertising packet as a sniffer hears it (Bluetooth Core, vol 6, part B, 2.3)."""
    if not frame.startswith(_ADVERTISING_CHANNEL):
        return [Heard(Radio.BLE)]
    if len(frame) < 12:
        raise DamagedFrameError("cut short in its advertiser's address")
    if frame[4] & 0x0F not in _STARTS_WITH_ADVERTISER:
        return [Heard(Radio.BLE)]
    return [Heard(Radio.BLE, frame[6:12][::-1], rssi_dbm, ble_random=bool(frame[4] & 0x40))]


def _le_link_layer_with_radio(frame: bytes) -> list[Heard]:
    flags = int.from_bytes(frame[8:10], "little")
    if len(frame) < 10 or (flags & _CHECKSUM_CHECKED and not flags & _CHECKSUM_VALID):
        raise DamagedFrameError("cut short, or failed its checksum")
    return _le_link_layer(frame[10:], signal_dbm(frame[1]) if flags & _SIGNAL_VALID else None)


DECODERS: Mapping[int, Callable[[bytes], list[Heard]]] = {
    LINK_TYPE_RADIOTAP: _radiotap,
    105: lambda frame: _radiotap(_BARE_RADIOTAP + frame),  # IEEE802_11
    187: _h4,  # BLUETOOTH_HCI_H4
    201: lambda frame: _h4(frame[4:]),  # BLUETOOTH_HCI_H4_WITH_PHDR
    251: _le_link_layer,  # BLUETOOTH_LE_LL
    254: _linux_monitor,  # BLUETOOTH_LINUX_MONITOR
    256: _le_link_layer_with_radio,  # BLUETOOTH_LE_LL_WITH_PHDR
}
