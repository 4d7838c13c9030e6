"""Sorts a table's counts by sensor and radio, whether each has its own column or its own rows."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from passerby import limits
from passerby.arrays import Floats, Ints, distinct
from passerby.inputs.contents.recording import RADIOS, UNKNOWN_RADIO
from passerby.inputs.files.sources import undated_name
from passerby.inputs.parsing.numbers import MISSING, read_numbers, read_whole_numbers
from passerby.inputs.parsing.rows.cells import TextColumn
from passerby.inputs.parsing.rows.headers import plain_name
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.text import shown
from passerby.inputs.sensors.dialects import CountColumns
from passerby.inputs.sensors.labels import SeriesLabel, sensor_name, without_unit
from passerby.inputs.tables.log_columns import read_words
from passerby.inputs.tables.words import EXPECTED, NO_WORD, WORDS

MOST_DEVICES = 10**9
_NO_COUNT = {*MISSING, "unavailable", "unknown", "undefined", "offline", "no data"}
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_NAMED = 5


def keep_counts(table: Table, columns: CountColumns) -> None:
    """Leave only the rows that are sensors' counts."""
    table.keep(table.matching(columns.dialect.only))
    if "probe" in table and not table.columns["probe"].rows_with("").all():
        table.reject(table.columns["probe"].rows_with(""), "probe", "is empty")
    if "radio" in table:
        known = {*WORDS["radio"], *NO_WORD}
        odd = table.columns["radio"].where(lambda text: plain_name(text) not in known)
        table.reject(odd, "radio", f"is not {EXPECTED['radio']}")
    if "field" in table:
        table.columns["series"] = _field_or_series(table)
    if "series" in table:
        _keep_series_of_devices(table)
    for name in columns.counts:
        column = table.columns[name] = table.columns[name].changed(without_unit)
        values = read_numbers(column.texts)
        is_blank = np.array([text.casefold() in _NO_COUNT for text in column.texts], bool)
        odd = ~((values >= 0) & (values <= MOST_DEVICES) | is_blank)
        table.columns["count"] = column
        table.reject(odd[column.codes], "count", "is not a number, zero or more")
        del table.columns["count"]


def _field_or_series(table: Table) -> TextColumn:
    """A field that is only called `value` leaves it to the measurement to say of what."""
    fields, series = table.columns["field"], table.columns.get("series")
    if series is None:
        return fields
    is_bare = fields.matches("value|state|count|mean|last|")
    codes = np.where(is_bare, series.codes + len(fields.texts), fields.codes)
    used, codes = distinct(codes, len(texts := fields.texts + series.texts))
    return TextColumn([texts[code] for code in used], codes)


def _keep_series_of_devices(table: Table) -> None:
    labels = {text: SeriesLabel.of(text) for text in table.columns["series"].texts}
    taken = [text for text, label in labels.items() if label.of_devices]
    if not taken and (taken := [text for text, label in labels.items() if not label.of_other]):
        table.warn(f"the values of {_listed(taken)} are taken to be counts of devices.")
    elif others := [t for t, label in labels.items() if not (label.of_devices or label.of_other)]:
        table.warn(
            f"{_listed(others)} left out, since no word such as wifi, ble, pax or devices in the "
            "name shows a count of devices."
        )
    table.keep(table.columns["series"].rows_with(*taken))


def _listed(texts: list[str]) -> str:
    names = ", ".join(map(shown, sorted(set(texts))[:_NAMED]))
    return names + f" and {len(set(texts)) - _NAMED:,} more" * (len(set(texts)) > _NAMED)


def devices_in(table: Table, name: str, *, blank: float) -> Floats:
    """An export's means may have decimals. Among whole numbers, 1,234 is over a thousand."""
    with table.blaming(name) as texts:
        values = read_numbers(texts)
        either = np.array([bool(_THOUSANDS.fullmatch(text)) for text in texts], bool)
        if either.any() and (table.source.options.decimal or not (values[~either] % 1 > 0).any()):
            mark, delimiter = table.source.options.decimal, table.header.layout.delimiter
            whole = read_whole_numbers(texts, mark, delimiter)
            values = np.where(np.isnan(whole), values, whole)
    values[np.isnan(values)] = blank
    return np.asarray(values.astype(np.float32)[table.columns[name].codes])


def sensors_of(
    table: Table, columns: CountColumns, numbers: dict[str, int]
) -> Iterator[tuple[str, Ints, Ints]]:
    """For each column of counts, each row's sensor and radio. `numbers` gains the sensors."""
    alone = TextColumn([""], np.zeros(len(table), np.int8))
    probes, series = (table.columns.get(name, alone) for name in ("probe", "series"))
    pairs, pair = distinct(
        probes.codes.astype(np.int64) * len(series.texts) + series.codes,
        len(probes.texts) * len(series.texts),
    )
    remedy = "Name the column of the sensors' names with --columns probe=TITLE."
    limits.PROBES.check(len(pairs) / len(RADIOS), table.source.path, remedy)
    in_rows = [SeriesLabel.of(text) for text in series.texts] if "series" in table else []
    # Beside a column of names, a label adds to the name only where it must tell two apart.
    differ = len({label.sensor for label in in_rows or columns.counts.values()} - {""}) > 1
    stated = read_words(table, "radio", UNKNOWN_RADIO)
    for name, of_column in columns.counts.items():
        sensor, radio = np.empty(len(pairs), np.int16), np.empty(len(pairs), np.int8)
        for n, (probe, code) in enumerate(zip(*divmod(pairs, len(series.texts)), strict=True)):
            label, given = in_rows[code] if in_rows else of_column, probes.texts[probe]
            label = label if differ or not given else replace(label, sensor="")
            text = f"{given} {label.sensor}".strip() or _unnamed(table, series.texts[code])
            text = sensor_name(text, is_node=columns.dialect.numbers_nodes)
            sensor[n] = numbers.setdefault(text, len(numbers))
            radio[n] = RADIOS.index(label.radio) if label.radio else -1
        yield name, sensor[pair], np.where(radio[pair] < 0, stated, radio[pair])
    limits.PROBES.check(len(numbers), table.source.path, remedy)


def _unnamed(table: Table, series: str) -> str:
    """A sensor goes by its file, whichever day that was saved on."""
    if series.startswith("sensor."):  # Home Assistant's files are all called `history`.
        return "pax" if "pax" in series else "sensor"
    return undated_name(table.source.path)
