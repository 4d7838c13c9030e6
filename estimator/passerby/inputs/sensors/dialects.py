"""Where each tool keeps a sensor's name, the time and the counts.

Beside the columns of a log, a table may have these:

    devices     the count, whose radio is in `radio`, `field` or `series` if it is anywhere
    wifi, ble   a count on each radio
    message     a number that tells one message from the next, since each gateway repeats it
    uptime      which falls when the sensor restarts
    payload     Paxcounter's bytes in base64, for where nothing has decoded them
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from passerby.inputs.files.folders import RESULT_TITLES
from passerby.inputs.files.options import DateOrder
from passerby.inputs.parsing.numbers import is_blank, read_number
from passerby.inputs.parsing.rows.headers import Header, Titles
from passerby.inputs.parsing.rows.looks import look_of
from passerby.inputs.parsing.text import head_text
from passerby.inputs.sensors.labels import SeriesLabel, without_unit
from passerby.inputs.tables.columns import TITLES
from passerby.inputs.tables.dialects import PLAIN, dialect_of, has_marks

EVERY_COLUMN = "all"  # For --columns devices=


@dataclass(frozen=True)
class SensorDialect:
    name: str
    marks: str  # As in the dialects of sightings.
    titles: Titles = field(default_factory=dict)
    only: Mapping[str, str] = field(default_factory=dict)  # Other rows are about other things.
    date_order: DateOrder | None = None
    omits_zeros: bool = False  # Protocol buffers leave a zero out.
    holds: bool = False  # It writes a row only when the count changes.
    numbers_nodes: bool = False


_SHARED: Titles = {
    "time": (*TITLES["time"], "receivedat|createdat|logged|zeit"),
    "date": TITLES["date"],
    "probe": (*TITLES["probe"], "(end)?dev(ice)?(id|name)?|mac", "room|zone|location|name|host"),
    "radio": TITLES["radio"],
    "uptime": ("uptimes?",),
}
_COUNTS: tuple[str, ...] = ("wifi", "ble", "devices")
_DECODED = "(uplinkmessagedecodedpayload|payloadfields)"
_NAMED = (
    SensorDialect(
        "The Things Stack's messages",
        "enddeviceidsdeviceid|payloadraw receivedat|metadatatime",
        {
            "time": ("uplinkmessagereceivedat", "receivedat", "metadatatime"),
            "probe": ("enddeviceidsdeviceid|devid",),
            "wifi": (f"{_DECODED}wifi",),
            "ble": (f"{_DECODED}ble",),
            "devices": (f"{_DECODED}pax",),
            "decoded": (rf"{_DECODED}\w+",),
            "port": ("uplinkmessagefport|port",),
            "message": ("uplinkmessagefcnt|counter",),
            "payload": ("uplinkmessagefrmpayload|payloadraw",),
        },
        only={"port": "1"},
    ),
    *(
        SensorDialect(
            "Meshtastic's messages",
            marks,
            {
                "time": ("timestamp|rxtime", "logged"),
                "probe": ("from", "fromid"),
                "wifi": ("wificount|decodedpaxcounterwifi",),
                "ble": ("blecount|decodedpaxcounterble",),
                "uptime": ("uptime|decodedpaxcounteruptime",),
                "message": ("id",),
                "port": ("decodedportnum", "type"),
            },
            only={"port": "paxcounter(_app)?"},
            omits_zeros=True,
            numbers_nodes=True,
        )
        for marks in ("from sender type", "from|fromid decodedportnum")
    ),
    SensorDialect(
        "Home Assistant's history",
        "entityid state lastchanged|lastupdated",
        {"time": ("lastchanged|lastupdated",), "series": ("entityid",), "devices": ("state",)},
        holds=True,
    ),
    SensorDialect(
        "InfluxDB's export",
        "time value field|measurement",
        {
            "devices": ("value",),
            "field": ("field",),
            "series": ("entityid", "measurement"),
            "probe": (*_SHARED["probe"], "topic"),
        },
    ),
    SensorDialect(
        "Grafana's export", "series time value", {"series": ("series",), "devices": ("value",)}
    ),
    SensorDialect(
        "Paxcounter's card",
        "date time wifi bluet",
        {"wifi": ("wifi",), "ble": ("bluet",)},
        date_order="dmy",
    ),
)
_ANY = SensorDialect("sensors' counts", f"!{RESULT_TITLES}", {"devices": ("devices",)})
_GRAFANA = re.compile(r'(sep=.\n)?"Time"[,;]"')


@dataclass(frozen=True)
class CountColumns:
    dialect: SensorDialect
    places: dict[str, int]
    counts: dict[str, SeriesLabel]  # Those of `places` that hold counts.


def count_columns(header: Header) -> CountColumns | None:
    """None unless this is the header of sensors' counts."""
    if header.chosen({"device": ()}) or header.source.options.columns.get("devices") == "":
        return None
    dialect = next((d for d in _NAMED if has_marks(header, d.marks)), _ANY)
    places = header.positions({**_SHARED, "devices": (), **dialect.titles})
    if "time" not in places and "date" in places:
        places["time"] = places.pop("date")
    counts = {name: SeriesLabel.of(name) for name in places if name in _COUNTS}
    if dialect is not _ANY:
        return CountColumns(dialect, places, counts)
    if not ("time" in places or header.layout.is_records):
        return None
    if header.chosen({"devices": ()}):
        return CountColumns(dialect, places, counts)
    is_log = has_marks(header, "probe device") or dialect_of(header) is not PLAIN
    if is_log or not has_marks(header, dialect.marks):
        return None
    if counts and not _are_numbers(header.sample(places["devices"])):
        return None
    for place, label in _series(header, places, has_total=bool(counts)).items():
        name = label.radio or "devices"
        name = f"devices in {header.cells[place]}" if label.sensor or name in places else str(name)
        places[name], counts[name] = place, label
    # One count beside many addresses is a remark on sightings.
    names = header.sample(places["probe"]) if "probe" in places else []
    has_addresses = look_of(names) == "address" or header.named("mac(address)?|address")
    if not counts or (has_addresses and len(counts) == 1 and not header.named("pax")):
        return None
    return CountColumns(dialect, places, counts)


def _series(
    header: Header, places: Mapping[str, int], *, has_total: bool
) -> dict[int, SeriesLabel]:
    """The columns whose titles speak of devices. Grafana's may only name a place."""
    free = [n for n, cell in enumerate(header.cells[:500]) if cell and n not in places.values()]
    labels = {n: SeriesLabel.of(header.cells[n]) for n in free}
    is_all = header.source.options.columns.get("devices") == EVERY_COLUMN
    if not is_all and (has_total or any(label.of_devices for label in labels.values())):
        labels = {n: label for n, label in labels.items() if label.of_devices}
        labels = {n: label for n, label in labels.items() if label.radio or not has_total}
    elif not is_all and not _is_grafanas(header):
        return {}
    return {
        n: label
        for n, label in labels.items()
        if not label.of_other and _are_numbers(header.sample(n))
    }


def _is_grafanas(header: Header) -> bool:
    others = {name: TITLES[name] for name in ("device", "probe", "lat")} | {"heads": ["people"]}
    return bool(_GRAFANA.match(head_text(header.source))) and not header.positions(others)


def _are_numbers(cells: list[str]) -> bool:
    known = [cell for cell in cells if not is_blank(cell)]
    return 2 * sum(read_number(without_unit(cell)) >= 0 for cell in known) >= len(known)
