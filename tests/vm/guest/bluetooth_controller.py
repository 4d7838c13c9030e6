"""A virtual Bluetooth controller, and the devices around it.

On /dev/vhci the real kernel and bluetoothd take it for an adapter. It follows the Bluetooth Core
specification, volume 4, part E. Writing `ADDRESSES REPORTS_PER_S` to /run/crowd brings a crowd,
from the next scan on.
Usage: LE_ADDRESS CLASSIC_ADDRESS NAME
"""

import hashlib
import itertools
import os
import select
import struct
import sys
import time
from pathlib import Path

OWN_ADDRESS = bytes.fromhex("b827eb010203")
CROWD, EXTENDED, SCANS = Path("/run/crowd"), Path("/run/extended"), Path("/run/le-scans")
UNKNOWN_COMMAND, DISALLOWED = b"\x01", b"\x0c"
INQUIRY, INQUIRY_CANCEL, RESET, READ_COMMANDS = 0x0401, 0x0402, 0x0C03, 0x1002
SCAN_PARAMETERS, SCAN_ENABLE = (0x200B, 0x2041), (0x200C, 0x2042)  # Legacy, and extended.
# What a command returns after its status. Those not listed return nothing more.
ANSWERS = {
    0x0C14: bytes(248),  # Local name
    0x0C23: bytes(3),  # Class of device
    0x0C25: b"\x60\x00",  # Voice setting
    0x0C38: b"\x01",  # Number of inquiry access codes
    0x0C3A: b"\x01\x33\x8b\x9e",  # The general one
    0x1001: struct.pack("<BHBHH", 9, 0, 9, 0xFFFF, 0),  # Version 5.0, of no maker
    0x1003: bytes([0, 0, 0, 0x40, 0x40, 0, 0x09, 0]),  # RSSI, LE, extended inquiry, simple pairing
    0x1005: struct.pack("<HBHH", 192, 0, 1, 0),  # Buffers
    0x1009: OWN_ADDRESS[::-1],
    0x2002: struct.pack("<HB", 27, 1),  # LE buffers
    0x2003: bytes(8),  # LE features
    0x201C: bytes(8),  # LE states
}
STRONGEST_DBM = -50
FILTER_ADDRESSES = 256  # In a larger crowd the duplicate filter forgets each before its next turn.


def event(code, parameters):
    return bytes([4, code, len(parameters)]) + parameters


def advertisement(address, rssi_dbm, data=b"\x02\x01\x06", *, extended=False, kind=1):
    """The event for one advertisement that cannot be connected to. Kind 1 is a random address."""
    if extended:
        head = struct.pack("<HB6sBBBbb9x", 0x10, kind, address[::-1], 1, 0, 0xFF, 127, rssi_dbm)
        return event(0x3E, b"\x0d\x01" + head + bytes([len(data)]) + data)
    head = struct.pack("BB6sB", 3, kind, address[::-1], len(data))
    return event(0x3E, b"\x02\x01" + head + data + struct.pack("b", rssi_dbm))


def crowd_address(number):
    """A resolvable private address, the commonest kind."""
    digest = hashlib.sha256(str(number).encode()).digest()
    return bytes([0x40 | digest[0] & 0x3F]) + digest[1:6]


def crowd_reports(addresses, extended):
    """Everyone in turn, as long as a phone's advertisement, and strongest in the second turn."""
    data = b"\x02\x01\x06\x1b\xff\xff\xff" + bytes(24)
    everyone = [crowd_address(number) for number in range(addresses)]
    return [
        advertisement(address, rssi_dbm, data, extended=extended)
        for rssi_dbm in (-80, STRONGEST_DBM, -70)
        for address in everyone
    ]


class Controller:
    """Answers commands. An extended one, as in Bluetooth 5, refuses a mix of old and new ones."""

    def __init__(self, extended):
        self.extended = extended
        self.scanning = self.active = self.filters_duplicates = self.inquiring = False

    def answer(self, packet):
        opcode, parameters = int.from_bytes(packet[1:3], "little"), packet[4:]
        if opcode == INQUIRY:
            self.inquiring = True
            return event(0x0F, b"\0\x01" + packet[1:3])
        return event(0x0E, b"\x01" + packet[1:3] + self._obey(opcode, parameters))

    def _obey(self, opcode, parameters):
        if opcode in SCAN_PARAMETERS + SCAN_ENABLE and (opcode > 0x2040) != self.extended:
            return DISALLOWED if self.extended else UNKNOWN_COMMAND
        if opcode in SCAN_PARAMETERS:
            if self.scanning:
                return DISALLOWED
            self.active = bool(parameters[3 if self.extended else 0])
        elif opcode in SCAN_ENABLE:
            self.scanning, self.filters_duplicates = map(bool, parameters[:2])
        elif opcode == INQUIRY_CANCEL:
            self.inquiring = False
        elif opcode == RESET:
            self.scanning = self.inquiring = False
        elif opcode == READ_COMMANDS:
            commands = bytearray(64)
            commands[26], commands[37] = 0x0C, 0x60 * self.extended
            return b"\0" + commands
        return b"\0" + ANSWERS.get(opcode, b"")


class Field:
    """One advertiser, one discoverable Classic device, and the crowd."""

    def __init__(self, device, controller, le_address, classic_address, name):
        self.device, self.controller = device, controller
        named = bytes([len(name) + 1, 0x09]) + name
        self.advertiser = advertisement(
            le_address, -60, b"\x02\x01\x06" + named, extended=controller.extended
        )
        found = struct.pack("<B6sBx3sHb", 1, classic_address[::-1], 1, b"\x04\x04\x24", 0, -60)
        self.inquiry_result = event(0x2F, found + named.ljust(240, b"\0"))
        self.crowd, self.reports, self.per_s = None, [], 0
        self.peers_due_s = self.inquiry_ends_s = self.scan_began_s = self.sent = 0

    def run(self):
        while True:
            busy = self.controller.scanning or self.controller.inquiring
            pause_s = 0.01 if self.controller.scanning and self.per_s else 0.25
            if select.select([self.device], [], [], pause_s if busy else 1)[0]:
                if not (packet := os.read(self.device, 300)):
                    return
                self.take(packet)
            self.transmit(time.monotonic())

    def gather(self):
        crowd = CROWD.read_text().split() if CROWD.exists() else []
        if crowd != self.crowd:
            addresses, self.per_s = map(int, crowd or (0, 0))
            self.crowd, self.reports = crowd, crowd_reports(addresses, self.controller.extended)

    def take(self, packet):
        if packet[0] != 1:
            return
        controller, now_s = self.controller, time.monotonic()
        was_scanning, was_inquiring = controller.scanning, controller.inquiring
        os.write(self.device, controller.answer(packet))
        if controller.inquiring and not was_inquiring:
            self.inquiry_ends_s = now_s + 1.28 * packet[7]
        if controller.scanning and not was_scanning:
            self.gather()
            self.scan_began_s, self.sent = time.monotonic(), 0
            once = self.reports[: len(self.reports) // 3]
            is_filtered = controller.filters_duplicates and len(once) <= FILTER_ADDRESSES
            self.queue = iter(once) if is_filtered else itertools.cycle(self.reports)
        if was_scanning and not controller.scanning:
            with SCANS.open("a") as log:
                print(self.scan_began_s, now_s, self.sent, int(controller.active), file=log)

    def transmit(self, now_s):
        controller = self.controller
        if controller.scanning:
            # At most a tenth of a second's worth, so that commands are still answered.
            due = min(int((now_s - self.scan_began_s) * self.per_s) - self.sent, self.per_s // 10)
            for report in itertools.islice(self.queue, max(due, 0)):
                os.write(self.device, report)
                self.sent += 1
        if now_s >= self.peers_due_s and (controller.scanning or controller.inquiring):
            self.peers_due_s = now_s + 0.5
            os.write(self.device, self.advertiser if controller.scanning else self.inquiry_result)
        if controller.inquiring and now_s >= self.inquiry_ends_s:
            controller.inquiring = False
            os.write(self.device, event(0x01, b"\0"))


def main(le_address, classic_address, name):
    device = os.open("/dev/vhci", os.O_RDWR)
    os.write(device, b"\xff\x00")  # Make a primary controller.
    addresses = (bytes.fromhex(text.replace(":", "")) for text in (le_address, classic_address))
    Field(device, Controller(EXTENDED.exists()), *addresses, name.encode()).run()


if __name__ == "__main__":
    main(*sys.argv[1:])
