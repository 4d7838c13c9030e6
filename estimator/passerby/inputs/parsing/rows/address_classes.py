"""How long the addresses in a table of sightings last, by what it says and what their bits show."""

from collections.abc import Callable
from functools import partial
from itertools import compress

import numpy as np

from passerby.arrays import Bools, Ints
from passerby.inputs.contents import pseudonyms
from passerby.inputs.contents.pseudonyms import address_in, classify_imported
from passerby.inputs.contents.recording import RADIOS, UNKNOWN_RADIO
from passerby.inputs.parsing.rows.log_columns import read_devices
from passerby.inputs.parsing.rows.table import Table
from passerby_agent.privacy.addresses import ROTATING_CLASSES, AddressClass, Radio

UNSTATED = 0
_PUBLIC, _RANDOM = -1, -2  # Types of address, of which the radio and the bits then tell the class.
_WORDS = {
    UNSTATED: ("", "unknown"),
    AddressClass.STATED_LASTING: ("lasting",),
    AddressClass.STATED_ROTATING: ("rotating",),
    AddressClass.BLE_STATIC: ("static", "randomstatic", "staticrandom"),
    AddressClass.BLE_RESOLVABLE: ("resolvable", "rpa", "randomresolvable", "resolvableprivate"),
    AddressClass.BLE_NON_RESOLVABLE: ("nonresolvable", "nrpa", "randomnonresolvable"),
    _PUBLIC: ("public", "lepublic", "publicid", "publicidentity"),
    _RANDOM: ("random", "lerandom", "randomid", "randomidentity"),
}
MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words}
_BLE, _WIFI = RADIOS.index(Radio.BLE), RADIOS.index(Radio.WIFI)


def are_ble(table: Table, stated: Ints) -> bool:
    """Only BLE calls its addresses public and random, unless the bits show another meaning."""
    random = filter(None, map(address_in, _names(table, stated == _RANDOM)))
    reserved = list(map(pseudonyms.is_reserved, random))
    return bool((stated < UNSTATED).any()) and sum(reserved) <= len(reserved) / 10


class TableDevices:
    """The table's devices, classified at first by their radio and their bits alone."""

    def __init__(self, table: Table, radio: Ints) -> None:
        self._table, self._radio = table, radio
        self._device, self._pseudonym, self._class = read_devices(table, radio)

    def rows(self) -> tuple[Ints, Ints]:
        """Each row's pseudonym and class."""
        return self._pseudonym[self._device], self._class[self._device]

    def allow_for_hashes(self) -> None:
        """Twelve digits of a hash look like an address, but their bits mean nothing."""
        hashed = (self._radio == UNKNOWN_RADIO) | (self._radio == _WIFI)
        names = _names(self._table, hashed)
        if not pseudonyms.look_random(names):
            hashed[:] = False
        elif pseudonyms.look_like_ble(names):
            self._classify(hashed, partial(classify_imported, Radio.BLE))
            hashed[:] = False
        if self._are_hashes(is_ble := self._radio == _BLE):
            hashed |= is_ble
        if hashed.any():
            self._class[self._device[hashed]] = AddressClass.ASSUMED_LASTING
            self._table.warnings.append(
                f"{self._table.source.path}: the devices' names look like hashes, whose bits do "
                "not say which rotate. They are taken as lasting unless their lifetimes show "
                "otherwise. An address column would settle it."
            )

    def allow_for_le(self, rows: Bools) -> None:
        """These rows say only that they are Bluetooth, so some may have private LE addresses."""
        if rows.any() and not self._are_hashes(rows):
            self._classify(rows, _if_private)

    def take_as(self, stated: Ints) -> None:
        """What any row says of a device holds for all its rows, and rotating outweighs lasting."""
        is_ble = self._radio == _BLE
        stated[(stated == _PUBLIC) & is_ble] = AddressClass.BLE_PUBLIC
        stated[stated == _PUBLIC] = AddressClass.STATED_LASTING
        stated[(stated == _RANDOM) & ~is_ble] = AddressClass.STATED_ROTATING
        said = set(np.flatnonzero(np.bincount(stated - _RANDOM)) + _RANDOM) - {UNSTATED}
        for kind in sorted(said, key=lambda k: (k in ROTATING_CLASSES, k == _RANDOM, k)):
            named = np.zeros(len(self._pseudonym), bool)
            named[self._device[stated == kind]] = True
            named = np.isin(self._pseudonym, self._pseudonym[named])
            self._class[named] = AddressClass.STATED_ROTATING if kind == _RANDOM else kind
            if kind == _RANDOM:
                as_random = partial(classify_imported, Radio.BLE, is_random=True)
                self._classify(named[self._device], as_random)

    def _are_hashes(self, rows: Bools) -> bool:
        return bool(rows.any()) and pseudonyms.look_like_ble(_names(self._table, rows)) is False

    def _classify(self, rows: Bools, judge: Callable[[bytes], AddressClass | None]) -> None:
        column, text_of = self._table.columns["device"], np.full(len(self._class), -1)
        text_of[self._device[rows]] = column.codes[rows]
        for device in np.flatnonzero(text_of >= 0).tolist():
            if (address := address_in(column.texts[text_of[device]])) and (kind := judge(address)):
                self._class[device] = kind


def _if_private(address: bytes) -> AddressClass | None:
    return classify_imported(Radio.BLE, address) if pseudonyms.is_private(address) else None


def _names(table: Table, rows: Bools) -> list[str]:
    column = table.columns["device"]
    used = np.bincount(column.codes[rows], minlength=len(column.texts))
    return list(compress(column.texts, used.tolist()))
