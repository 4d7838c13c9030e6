"""Radios, and what an address's bits say about how long it lasts."""

import re
from enum import IntEnum, StrEnum


class Radio(StrEnum):
    CLASSIC = "classic"
    BLE = "ble"
    WIFI = "wifi"
    UNKNOWN = "unknown"  # Only in imported tables that name no radio.


class AddressClass(IntEnum):
    """The fine class of an address. The numbers are stored, so they never change."""

    CLASSIC = 1
    BLE_PUBLIC = 2
    BLE_STATIC = 3
    BLE_RESOLVABLE = 4
    BLE_NON_RESOLVABLE = 5
    WIFI_GLOBAL = 6
    WIFI_LOCAL = 7
    # An imported file does not always say whether a BLE address is public or random. These are
    # public, or else random of the named kind.
    BLE_MAYBE_STATIC = 8
    BLE_MAYBE_RESOLVABLE = 9
    BLE_MAYBE_NON_RESOLVABLE = 10
    # An imported table said so, or gave nothing to judge by.
    STATED_LASTING = 11
    STATED_ROTATING = 12
    ASSUMED_LASTING = 13


ROTATING_CLASSES = frozenset(
    {
        AddressClass.BLE_RESOLVABLE,
        AddressClass.BLE_NON_RESOLVABLE,
        AddressClass.WIFI_LOCAL,
        AddressClass.STATED_ROTATING,
    }
)

_LOCALLY_ADMINISTERED = 0x02
# By the top two bits (Bluetooth Core, vol 6, part B, 1.3.2). 0b10 is reserved: no random address
# may have it, and one that does is not trusted to last.
_BLE_RANDOM = (
    AddressClass.BLE_NON_RESOLVABLE,
    AddressClass.BLE_RESOLVABLE,
    AddressClass.BLE_NON_RESOLVABLE,
    AddressClass.BLE_STATIC,
)
_BLE_UNTYPED = (
    AddressClass.BLE_MAYBE_NON_RESOLVABLE,
    AddressClass.BLE_MAYBE_RESOLVABLE,
    AddressClass.BLE_PUBLIC,
    AddressClass.BLE_MAYBE_STATIC,
)
_PUNCTUATION = str.maketrans("", "", ":-. _")
_TWELVE_HEX_DIGITS = re.compile(r"[0-9a-fA-F]{12}")


def parse_address(text: str) -> bytes | None:
    """The six bytes of a MAC address in any case or punctuation, or None for other text."""
    digits = text.strip().translate(_PUNCTUATION)
    return bytes.fromhex(digits) if _TWELVE_HEX_DIGITS.fullmatch(digits) else None


def classify(radio: Radio, address: bytes, *, ble_random: bool | None = None) -> AddressClass:
    """Classify an address, most significant byte first. `ble_random` is None where unknown."""
    if radio is Radio.CLASSIC:
        return AddressClass.CLASSIC
    if radio is Radio.BLE:
        if ble_random is None:
            return _BLE_UNTYPED[address[0] >> 6]
        return _BLE_RANDOM[address[0] >> 6] if ble_random else AddressClass.BLE_PUBLIC
    if address[0] & _LOCALLY_ADMINISTERED:
        return AddressClass.WIFI_LOCAL
    return AddressClass.WIFI_GLOBAL if radio is Radio.WIFI else AddressClass.ASSUMED_LASTING
