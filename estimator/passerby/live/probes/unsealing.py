"""Turns a sealed probe's report into the one that it would have sent unsealed."""

from dataclasses import replace
from itertools import accumulate, pairwise

from passerby.inputs.parsing.sqlite.probe_rows import ScanRow
from passerby.inputs.parsing.sqlite.sealed_rows import open_scan
from passerby_agent.privacy.keys import EventKey
from passerby_agent.uplink.messages import ProbeReport


def unsealed(report: ProbeReport, key: EventKey) -> ProbeReport:
    """A box that its card damaged becomes a failed scan, or it would hold up all that follow.

    A ValueError means that no probe would have sent this.
    """
    sizes = report.box_bytes
    if not sizes:
        return report
    if (*report.scan_columns,) != ScanRow._fields:
        raise ValueError("the probe's database has another format, so update the hub")
    if len(sizes) != len(report.scans) or min(sizes) < 0 or sum(sizes) != len(report.packed):
        raise ValueError("the sealed scans are not whole")
    if any(len(row) != len(ScanRow._fields) for row in report.scans):
        raise ValueError("a scan is not whole")
    boxes = (report.packed[start:end] for start, end in pairwise([0, *accumulate(sizes)]))
    rows = zip(map(ScanRow._make, report.scans), boxes, strict=True)
    scans = [scan for row, box in rows if (scan := open_scan(key, row.id, [box], row))]
    return replace(
        report,
        own_devices=[pseudonym for scan in scans for pseudonym in scan.own_devices],
        scans=[list(scan.row) for scan in scans],
        sighting_columns=["address_class", "rssi_dbm"],
        sighting_counts=[scan.row.heard for scan in scans],
        box_bytes=[],
        packed=b"".join(scan.sightings for scan in scans),
    )
