"""Gathers a log's rows into scans, in a way that no order of the rows can change."""

import numpy as np

from passerby.arrays import Floats, Ints, run_starts
from passerby.inputs.files.options import ReadOptions
from passerby_agent.store.records import Role


def scan_positions(scan: Ints, scans: int, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """One fix for each scan: where its rows differ, the middle one from south to north."""
    known = ~np.isnan(lat)
    if not known.all():
        scan, lat, lon = scan[known], lat[known], lon[known]
    scan_lat, scan_lon = np.full(scans, np.nan), np.full(scans, np.nan)
    scan_lat[scan], scan_lon[scan] = lat, lon
    varies = np.zeros(scans, bool)
    varies[scan[(scan_lat[scan] != lat) | (scan_lon[scan] != lon)]] = True
    if varies.any():
        # Receivers write 0, 0 for no fix, which must not outvote a real one.
        rows = np.flatnonzero(varies[scan] & ((lat != 0) | (lon != 0)))
        rows = rows[np.lexsort((lon[rows], lat[rows], scan[rows]))]
        rows = rows[run_starts(scan[rows], lat[rows], lon[rows])]
        starts = np.flatnonzero(run_starts(scan[rows]))
        middle = rows[(starts + np.append(starts[1:], len(rows))) // 2]
        scan_lat[scan[middle]], scan_lon[scan[middle]] = lat[middle], lon[middle]
    return scan_lat, scan_lon


def role_of(probe: str, options: ReadOptions) -> Role:
    return Role.GATE if probe in options.gates else Role.AGENT
