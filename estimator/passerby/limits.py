"""Limits far above real use. Past one, Passerby refuses before it runs out of memory."""

from dataclasses import dataclass

from passerby.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    unit: str

    def check(self, amount: float, subject: object, remedy: str = "") -> None:
        if amount > self.most:
            message = f"{subject}: more than the limit of {self.most:,} {self.unit}."
            raise InputError(f"{message} {remedy}".strip())


FILE_BYTES = Limit(8 * 2**30, "bytes in a file")
DECOMPRESSED_BYTES = Limit(2 * 2**30, "bytes once decompressed")
DATABASE_COPY_BYTES = Limit(2_147_000_000, "bytes in a database that is gzipped or has a log")
COMPRESSION = Limit(100, "times its compressed size once decompressed")
WORKBOOK_BYTES = Limit(512 * 2**20, "bytes in a workbook once decompressed")
AREA_FILE_BYTES = Limit(16 * 2**20, "bytes in a file of outlines")
JSON_BYTES = Limit(64 * 2**20, "bytes in a JSON file")
XML_NESTING = Limit(100, "nested XML elements")
XML_TEXT = Limit(4 * 2**20, "characters in a line of XML, from one tag to the next")
FILES = Limit(10_000, "files in a folder")
LINE_LENGTH = Limit(2**20, "characters in a line")
TABLE_ROWS = Limit(50_000_000, "rows in a table or capture")
TABLE_CELLS = Limit(400_000_000, "cells in use in a table")
TRACK_POINTS = Limit(5_000_000, "points in a track")
ROWS = Limit(100_000_000, "sightings")
SCANS = Limit(20_000_000, "scans")
PROBES = Limit(1_000, "probes")
SPAN_DAYS = Limit(366, "days from the first scan to the last")
SENSOR_DAYS = Limit(800, "days from a sensor's first count to the last")
WEEKLY_DAYS = Limit(3_660, "days of weekly hours")
GRID_CELLS = Limit(250_000, "grid cells")
COUNTS_AT_ONCE = Limit(1_000, "hand counts at one time")
HUB_SENSORS = Limit(100, "sensors that it was not told the names of")
HUB_SENSOR_BYTES = Limit(2**30, "bytes of sensors' counts")
HUB_COUNTS = Limit(20_000, "counts in its folder")
