"""The hub's table of sensors' counts. Rows are only added, and any command reads it as it is."""

import os
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from passerby import limits
from passerby.errors import InputError, OutputError
from passerby.inputs.sensors.unauthenticated import HUB_TABLE
from passerby.outputs import sync_folder
from passerby.results import to_json, utc
from passerby_agent.store.status import LOW_SPACE_BYTES

_HEADER = b"time,probe,devices,radio\n"
_TAIL_BYTES = 4096  # Far more than a row.


class SensorRow(NamedTuple):
    time_s: float
    sensor: str  # It needs no quoting.
    devices: float
    radio: str  # Empty where the message did not say.


class SensorTable:
    def __init__(self, folder: Path) -> None:
        self.path = folder / HUB_TABLE

    def last_rows(self, most: int) -> Iterator[tuple[int, list[SensorRow]]]:
        """For each sensor and radio, how many rows it has, and the last few of them."""
        if not (self.path.is_file() and self.path.stat().st_size):
            return
        import polars as pl

        time = pl.col("time").str.to_datetime("%FT%TZ", strict=False).dt.epoch("s")
        devices = pl.col("devices").cast(float, strict=False)
        try:
            self._mend()
            rows = pl.scan_csv(self.path, infer_schema=False, quote_char=None, glob=False)
            rows = rows.with_columns(time, devices, pl.col("radio").fill_null("")).drop_nulls()
            series = rows.group_by("probe", "radio").agg(
                pl.len(), pl.col("time", "devices").tail(most)
            )
            found = series.collect().rows()
        except (OSError, pl.exceptions.PolarsError) as error:
            raise InputError(f"The hub cannot read {self.path}. Move it away.") from error
        for sensor, radio, number, times_s, counts in found:
            last = zip(times_s, counts, strict=True)
            yield number, [SensorRow(time_s, sensor, heard, radio) for time_s, heard in last]

    def add(self, rows: Sequence[SensorRow]) -> None:
        """Once it returns, they survive a power cut."""
        lines = "".join(
            f"{to_json(utc(row.time_s))},{row.sensor},{row.devices:.0f},{row.radio}\n"
            for row in rows
        )
        try:
            size = self._mend() if self.path.exists() else 0
            if shutil.disk_usage(self.path.parent).free < LOW_SPACE_BYTES:
                raise OutputError(
                    "The hub's disk is nearly full, so it keeps what is left for the probes and "
                    "drops the sensors' counts. Free some space."
                )
            if size > limits.HUB_SENSOR_BYTES.most:
                raise OutputError(
                    f"{self.path} is full, so the hub drops the sensors' counts. Move it away."
                )
            with self.path.open("ab") as file:
                file.write(_HEADER * (not size) + lines.encode())
                file.flush()
                os.fsync(file.fileno())
            if not size:
                sync_folder(self.path.parent)
        except OSError as error:
            raise OutputError(
                f"The hub cannot save the sensors' counts in {self.path}: {error.strerror}."
            ) from error

    def _mend(self) -> int:
        """Cut off a row that a power cut tore, which might pass for a smaller count."""
        with self.path.open("r+b") as file:
            start = file.read(len(_HEADER)).replace(b"\r", b"\n").rstrip(b"\0")
            if not _HEADER.startswith(start):
                raise OutputError(f"{self.path} is not as the hub writes it. Move it away.")
            size = file.seek(0, os.SEEK_END)
            end = size
            while end:
                start_at = file.seek(max(end - _TAIL_BYTES, 0))
                if whole := file.read(end - start_at).rfind(b"\n") + 1:
                    end = start_at + whole
                    break
                end = start_at
            return size if end == size else file.truncate(end)
