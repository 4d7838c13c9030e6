"""Loads sensors' counts, and shows them in a form that tests can compare."""

from datetime import UTC, datetime

import passerby
from passerby.inputs.contents.recording import RADIOS
from tests.inputs.reading import START_S, save


def iso(after_s):
    return datetime.fromtimestamp(START_S + after_s, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def plain(rows, sensor="door"):
    return "time,probe,devices\n" + "".join(f"{iso(s)},{sensor},{n}\n" for s, n in rows)


def load(path, text, **reading):
    return passerby.load(save(path, text), **reading)


def counts(survey):
    """For each sensor and radio, each interval's start, end and devices."""
    found, scans = {}, survey.scans
    for n in survey.scans_by_sensors().nonzero()[0]:
        start_s = scans.time_s[n] - START_S
        key = survey.probes[scans.probe[n]].name, RADIOS[scans.radio[n]].value
        found.setdefault(key, []).append((start_s, start_s + scans.duty_s[n], survey.sensed[n]))
    return found
