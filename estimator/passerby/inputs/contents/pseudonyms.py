"""Imported addresses are hashed as the agent does it, and classified as far as they allow."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from passerby.arrays import Ints
from passerby_agent.privacy.addresses import AddressClass, Radio, classify, parse_address
from passerby_agent.privacy.keys import EventKey

_WITHOUT_LEADING_ZEROS = re.compile(r"[0-9a-fA-F]{1,2}([:-][0-9a-fA-F]{1,2}){5}")
_GROUP_BIT = 0x01
_NO_MAKERS_BITS = 0x03  # The group bit and the local bit. The IEEE assigns neither to a maker.
_RESOLVABLE, _RESERVED = 0b01, 0b10  # The top bits of a random BLE address. 0b11 is static.
_SAMPLE, _FEWEST, _ENOUGH, _RANDOM_SHARE = 2000, 10, 15, 0.2


def address_in(text: str) -> bytes | None:
    """The MAC address that a text spells, if it does."""
    if len(text) < len("0:0:0:0:0:0"):
        return None
    address = parse_address(text.replace(":", ""))  # Which is quicker without the colons.
    if address is None and _WITHOUT_LEADING_ZEROS.fullmatch(text):
        return bytes(int(part, 16) for part in re.split("[:-]", text))
    return address


def is_private(address: bytes) -> bool:
    """Whether a Bluetooth address can be neither a maker's nor a static one, and so rotates."""
    return bool(address[0] & _NO_MAKERS_BITS) and address[0] >> 6 < _RESERVED


def is_reserved(address: bytes) -> bool:
    """Whether this cannot be a random BLE address."""
    return address[0] >> 6 == _RESERVED


def classify_imported(radio: Radio, address: bytes, is_random: bool | None = None) -> AddressClass:
    """Where a file does not give a BLE address's type, its bits may rule out a public one."""
    if radio is Radio.BLE and is_random is None and address[0] & _NO_MAKERS_BITS:
        if is_reserved(address):  # It is no lawful address at all, so only its lifetime can tell.
            return AddressClass.BLE_MAYBE_NON_RESOLVABLE
        is_random = is_private(address) or None
    return classify(radio, address, ble_random=is_random)


def identify(texts: Sequence[str], radio: Radio, key: EventKey) -> tuple[Ints, Ints]:
    """The pseudonym and address class of each device. Text that is no address is lasting."""
    pseudonyms, classes = [], []
    for text in texts:
        address = address_in(text)
        pseudonyms.append(key.pseudonym(radio, address or text.encode(errors="backslashreplace")))
        classes.append(
            classify_imported(radio, address) if address else AddressClass.ASSUMED_LASTING
        )
    return np.array(pseudonyms, np.int64), np.frombuffer(bytes(classes), np.int8)


def look_random(texts: Sequence[str]) -> bool:
    """Whether these only look like assigned MAC addresses, as a hash cut to twelve digits does.

    No Wi-Fi sender's address has the group bit set, and half of all random ones do.
    """
    grouped = [address[0] & _GROUP_BIT for address in _sample(texts)]
    return sum(grouped) >= max(_FEWEST, _RANDOM_SHARE * len(grouped))


def look_like_ble(texts: Sequence[str]) -> bool | None:
    """Tells BLE addresses from hashes, of which 3 in 16 are unlawful. None if unclear."""
    addresses = _sample(texts)
    unlawful = sum(is_reserved(a) and bool(a[0] & _NO_MAKERS_BITS) for a in addresses)
    if unlawful >= max(_FEWEST / 2, len(addresses) / 10) and look_random(texts):
        return False
    # Phones' addresses are resolvable, as only a quarter of hashes would seem.
    resolvable = sum(address[0] >> 6 == _RESOLVABLE for address in addresses)
    fits = unlawful < len(addresses) / 30 and resolvable > 0.4 * len(addresses)
    return True if fits and len(addresses) >= _ENOUGH else None


def _sample(texts: Sequence[str]) -> list[bytes]:
    return list(filter(None, map(address_in, sorted(texts)[:: len(texts) // _SAMPLE + 1])))


def own_pseudonyms(texts: Iterable[str], key: EventKey) -> Ints:
    """What these devices are called on each radio, since nobody says which they use."""
    devices = [text.strip() for text in texts]
    return np.unique(np.concatenate([identify(devices, radio, key)[0] for radio in Radio]))
