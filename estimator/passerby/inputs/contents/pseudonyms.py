"""Imported addresses are hashed as the agent does it, and classified as far as they allow."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from passerby.arrays import Ints
from passerby_agent.privacy.addresses import AddressClass, Radio, classify, parse_address
from passerby_agent.privacy.keys import EventKey

_WITHOUT_LEADING_ZEROS = re.compile(r"[0-9a-fA-F]{1,2}([:-][0-9a-fA-F]{1,2}){5}")
_NO_MAKERS_BITS = 0x03  # The group bit and the local bit. The IEEE assigns neither to a maker.
_RESERVED = 0b10  # As the top bits of a random BLE address. 0b11 is static, and the rest rotate.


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
    """Each device's pseudonym and its address's first byte, which is -1 for other text."""
    addresses = list(map(address_in, texts))
    names = (
        a or t.encode(errors="backslashreplace") for a, t in zip(addresses, texts, strict=True)
    )
    pseudonyms = np.array([key.pseudonym(radio, name) for name in names], np.int64)
    return pseudonyms, np.array([address[0] if address else -1 for address in addresses], np.int16)


def by_first_byte(judge: Callable[[bytes], int], first_bytes: Ints, no_address: int) -> Ints:
    """What `judge` says of each address. Every rule here looks at the first byte alone."""
    return np.array([*(judge(bytes([n])) for n in range(256)), no_address], np.int8)[first_bytes]


def own_pseudonyms(texts: Iterable[str], key: EventKey) -> Ints:
    """What these devices are called on each radio, since nobody says which they use."""
    devices = [text.strip() for text in texts]
    return np.unique(np.concatenate([identify(devices, radio, key)[0] for radio in Radio]))
