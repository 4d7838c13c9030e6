"""Reads files under a fixed key, and shows what they hold in a form that tests can compare."""

import io
import zipfile

import numpy as np
from hypothesis import strategies as st

from passerby.errors import InputError
from passerby.inputs.contents.recording import RADIOS
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.formats import read_file
from passerby_agent.privacy.addresses import AddressClass
from passerby_agent.privacy.keys import EventKey

KEY = EventKey(bytes(range(32)))
START_S = 1_784_656_800  # 2026-07-21 18:00 UTC, a multiple of 80.


def save(path, content):
    # Truncating a file in place makes some file systems flush it, which is slow.
    path.unlink(missing_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def zipped(name, content):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def read(path, content=None, **options):
    if content is not None:
        save(path, content)
    return read_file(path, ReadOptions(key=KEY, **options))


def heard(recording):
    """Each sighting once: time, probe, radio, pseudonym, class and signal."""
    scans, rows = recording.scans, recording.sightings.tidy()
    return {
        (
            float(scans.wall_s[scan]),
            recording.probes[scans.probe[scan]].name,
            RADIOS[scans.radio[scan]],
            int(pseudonym),
            AddressClass(kind),
            int(rssi),
        )
        for scan, pseudonym, kind, rssi in zip(
            rows.scan, rows.pseudonym, rows.address_class, rows.rssi_dbm, strict=True
        )
    }


def content(recording):
    scans = recording.scans
    table = np.column_stack([scans.wall_s, scans.probe, scans.radio, scans.lat, scans.lon])
    return recording.probes, np.nan_to_num(table, nan=-999).tolist(), heard(recording)


def read_or_refusal(path, data, **options):
    """Any bytes give a result or an InputError (then None), and nothing else."""
    try:
        return read(path, data, **options)
    except InputError as error:
        assert path.name in str(error)
        return None


@st.composite
def altered(draw, original):
    """The bytes with a few of them changed, and perhaps cut short."""
    data = bytearray(original)
    for _ in range(draw(st.integers(1, 8))):
        data[draw(st.integers(0, len(data) - 1))] = draw(st.integers(0, 255))
    return bytes(data[: draw(st.none() | st.integers(0, len(data)))])
