"""Imported addresses are classified and hashed exactly as the agent does it."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from passerby.arrays import Ints
from passerby_agent.privacy.addresses import AddressClass, Radio, classify, parse_address
from passerby_agent.privacy.keys import EventKey

_WITHOUT_LEADING_ZEROS = re.compile(r"[0-9a-fA-F]{1,2}([:-][0-9a-fA-F]{1,2}){5}")
_GROUP_BIT = 0x01
_SAMPLE, _FEWEST, _RANDOM_SHARE = 2000, 10, 0.2


def address_in(text: str) -> bytes | None:
    """The MAC address that a text spells, if it does."""
    if len(text) < len("0:0:0:0:0:0"):
        return None
    address = parse_address(text.replace(":", ""))  # Which is quicker without the colons.
    if address is None and _WITHOUT_LEADING_ZEROS.fullmatch(text):
        return bytes(int(part, 16) for part in re.split("[:-]", text))
    return address


def identify(texts: Sequence[str], radio: Radio, key: EventKey) -> tuple[Ints, Ints]:
    """The pseudonym and address class of each device. Text that is no address is lasting."""
    pseudonyms, classes = [], []
    for text in texts:
        address = address_in(text)
        pseudonyms.append(key.pseudonym(radio, address or text.encode(errors="backslashreplace")))
        classes.append(classify(radio, address) if address else AddressClass.ASSUMED_LASTING)
    return np.array(pseudonyms, np.int64), np.frombuffer(bytes(classes), np.int8)


def look_random(texts: Sequence[str]) -> bool:
    """Whether these only look like assigned MAC addresses, as a hash cut to twelve digits does.

    No sender's address has the group bit set, and half of all random ones do.
    """
    addresses = filter(None, map(address_in, sorted(texts)[:: len(texts) // _SAMPLE + 1]))
    grouped = [address[0] & _GROUP_BIT for address in addresses]
    return sum(grouped) >= max(_FEWEST, _RANDOM_SHARE * len(grouped))


def own_pseudonyms(texts: Iterable[str], key: EventKey) -> Ints:
    """What these devices are called on each radio, since nobody says which they use."""
    devices = [text.strip() for text in texts]
    return np.unique(np.concatenate([identify(devices, radio, key)[0] for radio in Radio]))
