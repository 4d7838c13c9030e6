"""A table's devices: their pseudonyms, and how long their addresses last by its words and bits."""

from functools import partial

import numpy as np

from passerby.arrays import Bools, Ints, distinct
from passerby.inputs.contents import pseudonyms
from passerby.inputs.contents.pseudonyms import by_first_byte, classify_imported, identify
from passerby.inputs.contents.recording import RADIOS, UNKNOWN_RADIO
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.tables.words import EITHER_BLUETOOTH, PUBLIC, RANDOM, UNSTATED
from passerby_agent.privacy.addresses import ROTATING_CLASSES, AddressClass, Radio

BLE, WIFI = RADIOS.index(Radio.BLE), RADIOS.index(Radio.WIFI)
_FEWEST, _ENOUGH = 10, 15


def first_bytes(table: Table, rows: Bools) -> Ints:
    """Of the distinct addresses in these rows."""
    addresses = map(pseudonyms.address_in, table.columns["device"].take(rows).texts)
    return np.array([address[0] for address in addresses if address], np.int16)


def radio_by_bits(first: Ints) -> Radio:
    """No Wi-Fi station has the group bit, and half of all private BLE addresses do."""
    grouped = np.count_nonzero((first & 1 == 1) & (first < 0x80))
    is_ble = grouped > len(first) / 10 and _look_like_ble(first) is not False
    return Radio.BLE if is_ble else Radio.WIFI


def read_devices(
    table: Table, radio: Ints, stated: Ints | None, *, may_be_hashes: bool
) -> tuple[Ints, Ints]:
    """Each row's pseudonym and class. `stated` is what each row says of its address."""
    column = table.columns["device"]
    keys, device = distinct(column.codes * len(RADIOS) + radio, len(column.texts) * len(RADIOS))
    text, radio = np.divmod(keys, len(RADIOS))
    pseudonym, first = np.empty(len(keys), np.int64), np.empty(len(keys), np.int16)
    kind = np.empty(len(keys), np.int8)
    for code in np.unique(radio).tolist():
        own = radio == code
        texts = [column.texts[index] for index in text[own].tolist()]
        pseudonym[own], first[own] = identify(texts, RADIOS[code], table.source.options.key)
        kind[own] = classes(RADIOS[code], first[own])

    def named_in(rows: Bools) -> Bools:
        """What any row says of a device holds for all its rows."""
        return np.isin(pseudonym, pseudonym[np.bincount(device[rows], minlength=len(keys)) > 0])

    if "radio" in table:
        either = named_in(table.columns["radio"].matches(EITHER_BLUETOOTH))
        if _look_like_ble(first[either]) is not False:
            private = either & (by_first_byte(pseudonyms.is_private, first, False) == 1)
            kind[private] = classes(Radio.BLE, first[private])
    if stated is None and may_be_hashes:
        _allow_for_hashes(table, radio, first, kind)
    by_type = {
        PUBLIC: np.where(radio == BLE, AddressClass.BLE_PUBLIC, AddressClass.STATED_LASTING),
        RANDOM: np.where(
            (radio == BLE) & (first >= 0),
            classes(Radio.BLE, first, True),
            AddressClass.STATED_ROTATING,
        ),
    }
    said = set() if stated is None else set(np.unique(stated).tolist()) - {UNSTATED}
    for word in sorted(said, key=lambda word: (word in ROTATING_CLASSES, word == RANDOM, word)):
        kind = np.where(named_in(stated == word), by_type.get(word, word), kind).astype(np.int8)
    return pseudonym[device], kind[device]


def classes(radio: Radio, first: Ints, is_random: bool | None = None) -> Ints:
    judge = partial(classify_imported, radio, is_random=is_random)
    return by_first_byte(judge, first, AddressClass.ASSUMED_LASTING)


def _allow_for_hashes(table: Table, radio: Ints, first: Ints, kind: Ints) -> None:
    """Twelve digits of a hash look like an address, but their bits mean nothing."""
    hashed = (radio == BLE) & (_look_like_ble(first[radio == BLE]) is False)
    others = (radio == UNKNOWN_RADIO) | (radio == WIFI)
    if _look_random(first[others]) and _look_like_ble(first[others]):
        kind[others] = classes(Radio.BLE, first[others])
    elif _look_random(first[others]):
        hashed |= others
    if hashed.any():
        kind[hashed] = AddressClass.ASSUMED_LASTING
        table.warn(
            "the devices' names look like hashes, whose bits do not say which rotate. They are "
            "taken as lasting unless their lifetimes show otherwise. An address column would "
            "settle it."
        )


def _look_random(first: Ints) -> bool:
    """No Wi-Fi sender's address has the group bit set, and half of all hashes do."""
    first = first[first >= 0]
    return bool(np.count_nonzero(first & 1) >= max(_FEWEST, len(first) / 5))


def _look_like_ble(first: Ints) -> bool | None:
    """Tells BLE addresses from hashes, of which 3 in 16 are unlawful. None if unclear."""
    first = first[first >= 0]
    unlawful = np.count_nonzero((first >> 6 == 0b10) & (first & 0b11 > 0))
    if unlawful >= max(_FEWEST / 2, len(first) / 10) and _look_random(first):
        return False
    # Phones' addresses are resolvable, as only a quarter of hashes would seem.
    fits = unlawful < len(first) / 30 and np.count_nonzero(first >> 6 == 0b01) > 0.4 * len(first)
    return True if fits and len(first) >= _ENOUGH else None
