"""Sensors' counts in any table or log of JSON messages."""

from dataclasses import replace

import numpy as np

from passerby.arrays import Bools, Floats, Ints, groups
from passerby.errors import InputError, NoDataError
from passerby.inputs.contents.readings import Readings
from passerby.inputs.contents.recording import (
    COUNTS_ONLY,
    NO_SIGHTINGS,
    Probe,
    RawScans,
    Recording,
)
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.numbers import read_numbers
from passerby.inputs.parsing.rows import records, text_logs
from passerby.inputs.parsing.rows.cells import TextColumn
from passerby.inputs.parsing.rows.headers import SPACES, Header, find_headers, the_header
from passerby.inputs.parsing.rows.table import Table, has_room_for_polars
from passerby.inputs.parsing.text import count_lines, shown
from passerby.inputs.parsing.times import ClockChangeError
from passerby.inputs.sensors.dialects import CountColumns, count_columns
from passerby.inputs.sensors.labels import SeriesLabel
from passerby.inputs.sensors.payloads import unpacked
from passerby.inputs.sensors.series import devices_in, keep_counts, sensors_of
from passerby.inputs.sensors.unauthenticated import UNAUTHENTICATED, is_hub_table
from passerby.inputs.tables.log_columns import TimeColumn

_LONG_RUN_LINES = 20_000
_NO_DATE = "00.00.1970"  # What an early Paxcounter writes until its clock is set.
_REPEATED_WITHIN_S = 120


def recognises(source: Source) -> bool:
    return _is_log(source) or bool(find_headers(source, _fits))


def _is_log(source: Source) -> bool:
    is_json = b"{" in source.head and text_logs.reader_of(source) is records.json_records
    return is_json and _fits(records.header_of(source, records.json_records, whole=False))


def _fits(header: Header) -> bool:
    # Most files are something else, and most of their rows are no header.
    could_be = header.layout.is_records or header.line <= header.layout.first_rows[:30][-1][0]
    return could_be and count_columns(header) is not None


def read(source: Source) -> Recording:
    if _is_log(source):
        header = records.header_of(source, records.json_records, whole=True)
    else:
        header = the_header(source, _fits)
    columns = count_columns(header)
    if not columns or not (columns.counts or "payload" in columns.places):
        raise NoDataError(f"{source.path} holds no sensor's count of devices.")
    if "time" not in columns.places:
        raise NoDataError(f"{source.path}: its counts have no time. Have the logger write one.")
    if order := columns.dialect.date_order:
        options = replace(source.options, date_order=order)
        header = replace(header, source=replace(source, options=options))
    table, past_hour_s = _table(header, columns)
    if not columns.counts:
        columns = _with_payloads_decoded(table, columns)
    keep_counts(table, columns)
    if not len(table):
        raise NoDataError(f"{source.path} holds no sensor's count of devices.")
    times = _times(table)
    end_s = times.seconds[times.codes]
    if past_hour_s is not None:
        end_s += past_hour_s[table.lines - header.line - 1]
    numbers: dict[str, int] = {}
    readings = _readings(table, columns, end_s, numbers)
    table.check_code_page(list(numbers))
    if guessed := [table.title(name) for name, of in columns.counts.items() if not of.of_devices]:
        table.warn(f"the columns {', '.join(map(shown, guessed))} are taken as counts of devices.")
    return Recording(
        tuple(Probe(name, database_id=COUNTS_ONLY) for name in numbers),
        RawScans.at([]),
        NO_SIGHTINGS,
        key_fingerprint=None,
        warnings=(
            *[UNAUTHENTICATED] * is_hub_table(source.path),
            *table.warnings,
        ),
        no_zone_at=times.no_zone_at,
        read_as=table.read_as(columns.dialect.name, times.zone),
        readings=readings,
    )


def _table(header: Header, columns: CountColumns) -> tuple[Table, Floats | None]:
    """Of a long run, the table has only each time's hour, and the seconds past it come apart."""
    places = dict(columns.places)
    if has_notes := not header.cells[0] and header.layout.first_rows[0][1][0].startswith("#"):
        places["note"] = 0  # InfluxDB's notes on the columns come again before each series.
    is_delimited = header.layout.delimiter not in (None, SPACES)
    if is_delimited and count_lines(header.source) >= _LONG_RUN_LINES and has_room_for_polars():
        from passerby.inputs.sensors.long_runs import table_by_hours

        table, past_hour_s = table_by_hours(header, places)
    else:
        table, past_hour_s = Table(header, places, forgiving=True), None
    if has_notes:
        table.keep(table.columns["note"].rows_with(""))
    if "date" in table:
        table.columns["date"] = table.columns["date"].changed(
            lambda text: "01.01.1970" if text == _NO_DATE else text
        )
    return table, past_hour_s


def _with_payloads_decoded(table: Table, columns: CountColumns) -> CountColumns:
    if "decoded" in table:
        raise NoDataError(f"{table.source.path} holds messages, but none has wifi, ble or pax.")
    table.keep(table.matching(columns.dialect.only))
    payloads, counts = table.columns["payload"], np.full((len(table), 2), np.nan)
    for rows in groups(table.columns["probe"].codes):
        counts[rows] = unpacked([payloads.texts[code] for code in payloads.codes[rows]])
    for name, values in zip(("wifi", "ble"), counts.T, strict=True):
        found, codes = np.unique(values, return_inverse=True)
        table.columns[name] = TextColumn([f"{value:.0f}" for value in found], codes)
    table.warn(
        "no message was decoded, so each on port 1 is read as a Paxcounter's. If some are from "
        "other sensors, install Paxcounter's payload formatter, or leave those out."
    )
    return replace(columns, counts={name: SeriesLabel.of(name) for name in ("wifi", "ble")})


def _times(table: Table) -> TimeColumn:
    """A run of months passes the night on which the clocks change. That hour becomes a gap."""
    try:
        return TimeColumn(table)
    except InputError as error:
        if not isinstance(change := error.__cause__, ClockChangeError):
            raise
        rows = np.isin(table.columns["time"].codes, change.indices)
        if rows.all():
            raise
    table.warn(
        f"the clocks change in this hour, and the times do not say on which side they are. The "
        f"rows of such hours are set aside ({rows.sum():,} in all).",
        table.lines[rows.argmax()],
    )
    table.keep(~rows)
    return TimeColumn(table)


def _readings(
    table: Table, columns: CountColumns, end_s: Floats, numbers: dict[str, int]
) -> Readings:
    dialect, parts = columns.dialect, []
    for name, sensor, radio in sensors_of(table, columns, numbers):
        devices = devices_in(table, name, blank=0 if dialect.omits_zeros else np.nan)
        repeated, restarted = _repeats_and_restarts(table, sensor, end_s)
        holds = np.full(len(table), dialect.holds)
        rows = Readings(sensor, radio, end_s, devices, holds, restarted)
        # With a column for each sensor, a row has only the counts of those that reported then.
        unwanted = repeated | (np.isnan(devices) & (len(columns.counts) > 1))
        parts.append(rows.take(~unwanted) if unwanted.any() else rows)
    return Readings.concatenate(parts)


def _repeats_and_restarts(table: Table, sensor: Ints, end_s: Floats) -> tuple[Bools, Bools]:
    """The messages that another gateway had passed on, and the first after each restart."""
    repeated, restarted = np.zeros(len(table), bool), np.zeros(len(table), bool)
    if "message" not in table and "uptime" not in table:
        return repeated, restarted
    order = np.lexsort((end_s, sensor))
    later, follows, since_s = order[1:], np.diff(sensor[order]) == 0, np.diff(end_s[order])

    def change(name: str) -> Floats:
        column = table.columns[name]
        return np.diff(read_numbers(column.texts)[column.codes[order]])

    if "message" in table:
        repeated[later] = follows & (change("message") == 0) & (since_s < _REPEATED_WITHIN_S)
    if "uptime" in table:
        restarted[later] = follows & (change("uptime") < since_s / 2 - _REPEATED_WITHIN_S / 10)
    return repeated, restarted
