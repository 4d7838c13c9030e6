"""Builds HCI events and btsnoop logs."""

import struct


class Command(bytes):
    """A packet that goes to the controller."""


def event(code, body):
    return bytes([code, len(body)]) + body


def inquiry_result(*addresses):
    return event(0x02, bytes([len(addresses)]) + b"".join(a[::-1] + bytes(8) for a in addresses))


def inquiry_result_with_rssi(address, rssi, *, extended=False):
    body = b"\x01" + address[::-1] + bytes(7) + struct.pack("b", rssi)
    return event(0x2F, body + bytes(240)) if extended else event(0x22, body)


def le_report(*reports):
    """Each report is an address type, an address and a signal."""
    parts = [
        bytes([0, kind]) + a[::-1] + b"\x03\x02\x01\x06" + struct.pack("b", r)
        for kind, a, r in reports
    ]
    return event(0x3E, bytes([0x02, len(parts)]) + b"".join(parts))


def extended_le_report(*reports):
    parts = [
        struct.pack("<HB6sBBBbbH7xB", 0x13, kind, a[::-1], 1, 0, 0xFF, 127, r, 0, 3)
        + b"\x02\x01\x06"
        for kind, a, r in reports
    ]
    return event(0x3E, bytes([0x0D, len(parts)]) + b"".join(parts))


def btsnoop(events, link=1002):
    parts = [b"btsnoop\0" + struct.pack(">II", 1, link)]
    for time_s, body in events:
        kind, flags = (b"\x01", 2) if isinstance(body, Command) else (b"\x04", 3)
        packet = kind + body if link == 1002 else body
        time_us = round(time_s * 1e6) + 62_168_256_000_000_000
        parts += [struct.pack(">IIIIq", len(packet), len(packet), flags, 0, time_us), packet]
    return b"".join(parts)


def le_scan(on, *, once=False, extended_for_s=None):
    """The command that starts or stops an LE scan."""
    if extended_for_s is None:
        return Command(struct.pack("<HBBB", 0x200C, 2, on, once))
    return Command(struct.pack("<HBBBHH", 0x2042, 6, on, once, round(100 * extended_for_s), 0))


def crc24(packet):
    """The link layer's shift register, bit by bit, as the Core specification draws it."""
    state = 0x555555
    for bit in (byte >> place & 1 for byte in packet for place in range(8)):
        state = (state << 1 & 0xFFFFFF) ^ (0x00065B if bit != state >> 23 else 0)
    return int(f"{state:024b}"[::-1], 2).to_bytes(3, "little")


def advertisement(sender, header=0x00, *, before=b"", coded=False):
    body = before + sender[::-1] + b"\x02\x01\x06"
    packet = bytes([header, len(body)]) + body
    return b"\xd6\xbe\x89\x8e" + bytes(coded) + packet + crc24(packet)
