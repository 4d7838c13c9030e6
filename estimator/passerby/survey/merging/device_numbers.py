"""Replaces pseudonyms with device numbers that depend on the sightings alone.

Sightings are ordered by transposing a sparse matrix of them. That is a counting sort, which is
about ten times as fast as NumPy's.
"""

from typing import Any

import numpy as np
from scipy import sparse

from passerby.arrays import Ints, chunks, in_chunks, look_up, run_starts
from passerby.inputs.contents.recording import RawSightings
from passerby.survey.survey import Devices, Sightings
from passerby_agent.privacy.addresses import ROTATING_CLASSES, AddressClass

_MANY_NAMES = 1 << 20  # Beyond this, a fuller look-up table is worth its slower search.
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # Odd, so multiplying spreads values and merges none.


def number_devices(
    raw: RawSightings, scan_numbers: Ints, excluded: Ints, others: Ints
) -> tuple[Sightings, Devices, tuple[Ints, Ints]]:
    """Tidy the sightings. `scan_numbers` gives each raw scan's place in the survey, or -1.

    Last come each of the `others` as an index, and the device that each index stands for, or -1.
    """
    names, device = _factorise(raw.pseudonym)
    address_class = _classes(device, raw.address_class, len(names))
    wanted = np.isin(names, excluded.astype(np.int64).view(np.uint64) * _MIXER, invert=True)
    sightings = Sightings(look_up(scan_numbers, raw.scan), device, raw.rssi_dbm)
    del device
    if not (counts := (sightings.scan >= 0) & look_up(wanted, sightings.device)).all():
        sightings = sightings.take(counts)
    heard = _by_device(sightings, len(scan_numbers), len(names))
    del sightings

    order = _canonical_order(heard, address_class)
    by_scan = heard[:, order].tocsr()
    scan = np.repeat(np.arange(len(scan_numbers), dtype=np.int32), np.diff(by_scan.indptr))
    address_class = address_class[order]
    other_names, other = _factorise(others)
    at = np.minimum(np.searchsorted(names, other_names), len(names) - 1)
    number = np.full(len(names), -1, np.int32)
    number[order] = np.arange(len(order))
    return (
        Sightings(scan, by_scan.indices.astype(np.int32, copy=False), by_scan.data),
        Devices(address_class, ~np.isin(address_class, list(ROTATING_CLASSES))),
        (other, np.where(names[at] == other_names, number[at], -1)),
    )


def _factorise(pseudonyms: Ints) -> tuple[np.ndarray, Ints]:
    """The distinct mixed pseudonyms, and each row's index among them."""
    unsigned = pseudonyms.astype(np.int64, copy=False).view(np.uint64)
    names = _distinct(unsigned)
    # Mixed values are uniform, so their top bits say nearly where each stands in `names`.
    bits = len(names).bit_length() + (2 if len(names) < _MANY_NAMES else -1)
    drop = np.uint64(64 - bits)
    bucket, first_in_bucket = (names >> drop).view(np.int64), np.zeros(1 << bits, np.int32)
    firsts = np.flatnonzero(run_starts(bucket))
    first_in_bucket[bucket[firsts]] = firsts
    index = np.empty(len(pseudonyms), np.int32)

    def find(part: slice) -> None:
        values = unsigned[part] * _MIXER
        found = first_in_bucket[(values >> drop).view(np.int64)]
        wrong = np.flatnonzero(names[found] != values)
        while len(wrong):
            found[wrong] += 1
            wrong = wrong[names[found[wrong]] != values[wrong]]
        index[part] = found

    in_chunks(find, len(index))
    return names, index


def _distinct(unsigned: np.ndarray) -> np.ndarray:
    """The mixed values in order, and 0. A hash table of recent ones spares most the sort."""
    bits = max(len(unsigned) // 8, 1).bit_length()
    recent, fresh = np.zeros(1 << bits, np.uint64), [np.zeros(1, np.uint64)]
    for part in chunks(len(unsigned)):
        values = unsigned[part] * _MIXER
        slots = (values >> np.uint64(64 - bits)).view(np.int64)
        fresh.append(values[recent[slots] != values])
        recent[slots] = values
    names = np.sort(np.concatenate(fresh))
    return names[run_starts(names)]


def _classes(device: Ints, address_class: Ints, devices: int) -> Ints:
    """Each device's class. Where inputs disagree, rotating wins, and then the finest class."""
    classes = np.zeros(devices, np.int8)
    classes[device] = address_class
    disputed = np.flatnonzero(look_up(classes, device) != address_class)
    by_weight = sorted(AddressClass, key=lambda kind: (kind in ROTATING_CLASSES, -kind))
    claims = np.concatenate([address_class[disputed], classes[device[disputed]]])
    claimants = np.tile(device[disputed], 2)
    for kind in by_weight:
        classes[claimants[claims == kind]] = kind
    return classes


def _by_device(sightings: Sightings, scans: int, devices: int) -> "sparse.csc_array[Any]":
    """Signal strengths as scans x devices, keeping the strongest of any repeats."""
    rows, heard = len(sightings), _by_scan(sightings, scans, devices).tocsc()
    first = run_starts(heard.indices)
    first[heard.indptr[heard.indptr < rows]] = True
    if first.all():
        return heard
    starts = np.flatnonzero(first)
    strongest = np.maximum.reduceat(heard.data, starts)
    bounds = np.searchsorted(starts, heard.indptr).astype(np.int32)
    return sparse.csc_array((strongest, heard.indices[first], bounds), heard.shape)


def _by_scan(sightings: Sightings, scans: int, devices: int) -> "sparse.csr_array[Any]":
    """Runs of rows are moved whole where each scan has only one, as in a probe's database."""
    rows, starts = len(sightings), np.flatnonzero(run_starts(sightings.scan)).astype(np.int32)
    if len(starts) <= scans:
        run = np.full(scans, len(starts))  # The last run is empty.
        run[sightings.scan[starts]] = np.arange(len(starts))
        if np.count_nonzero(run < len(starts)) == len(starts):
            bounds = np.append(starts, [rows, rows]).astype(np.int32)
            runs = sightings.rssi_dbm, sightings.device, bounds
            return sparse.csr_array(runs, (len(starts) + 1, devices))[run]
    each = np.arange(rows, dtype=np.int32), sightings.scan, np.array([0, rows], np.int32)
    by_scan = sparse.csr_array(each, (1, scans)).tocsc()
    rssi_dbm, device = (look_up(x, by_scan.data) for x in (sightings.rssi_dbm, sightings.device))
    return sparse.csr_array((rssi_dbm, device, by_scan.indptr), (scans, devices))


def _canonical_order(heard: "sparse.csc_array[Any]", address_class: Ints) -> Ints:
    """The devices that were heard, ordered by a hash of their class, scans and signals."""
    devices = np.flatnonzero(np.diff(heard.indptr))
    tags = np.random.default_rng(0).integers(2**63, size=heard.shape[0])
    marks = look_up(tags, heard.indices)
    marks *= heard.data.astype(np.int16) * 2 + 1  # Odd, so that no bit of a tag is lost.
    hashes = np.add.reduceat(marks, heard.indptr[devices]) + address_class[devices]
    order: Ints = devices[np.argsort(hashes)]
    return order
