"""What each tool's log means, beyond what the rule for columns makes of it.

A pattern of a title is matched against its plain name, and one of a cell in any case. A column is
named by its meaning if it has one, and otherwise by its plain name.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.contents.scans_from_listen import Receptions
from passerby.inputs.parsing.rows.headers import Header, Titles
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.tables import wigle
from passerby.inputs.tables.columns import TITLES
from passerby_agent.privacy.addresses import Radio

Patterns = Mapping[str, str]  # For a column, a pattern of its cells.


@dataclass(frozen=True)
class Dialect:
    name: str
    marks: str = ""  # The titles that it has, with spaces between. After "!", one that it lacks.
    titles: Titles = field(default_factory=dict)
    radio: Radio | None = None  # Of rows that name none. None: as the addresses' bits suggest.
    time_zone: str | None = None
    parts: Patterns = field(
        default_factory=dict
    )  # Of each cell, only what the groups find is used.
    only: Patterns = field(default_factory=dict)  # Other rows are about other things.
    heard: Patterns = field(default_factory=dict)  # Other rows only show that it was listening.
    public: Patterns = field(default_factory=dict)  # What gives an address's type.
    random: Patterns = field(default_factory=dict)
    names: str = ""  # What may stand for a device in place of an address.
    listens: bool = True  # False: each time is a scan's. True: the rows are to be cut into scans.
    pauses: bool = False  # Whether it may listen in bursts.
    partial: str = ""  # Why it has only some of the hearings.
    # A column, a pattern to find among its texts, a line each, and the warning if it is there.
    cautions: Sequence[tuple[str, str, str]] = ()
    untimed: str = "Have the logger write the date and time in each row."
    refusal: str = ""  # What it holds, if that is not the crowd.
    versions: Sequence[Sequence[str]] = ()  # As `Table` takes these two.
    noise: str = ""
    prepare: Callable[[Table], None] | None = None
    finish: Callable[[Table, Receptions], None] | None = None

    @property
    def other_columns(self) -> set[str]:
        cautioned = (name for name, _, _ in self.cautions)
        return {*self.only, *self.heard, *self.public, *self.random, *cautioned} - {*TITLES}


_UUID = "[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"
_MAKERS_NAME = ".+_[0-9a-f]{2}(:[0-9a-f]{2}){0,4}"  # Wireshark's, for the first three bytes.
_ALWAYS, _IF_EMPTY = "", r"\A\s*\Z"
_UNCHECKED = (
    "a table does not say which packets were damaged, and each of those may count as a device. "
    "Give the capture itself."
)
_NO_HEADER = (
    "it has no header, so its columns are told by their looks. `passerby merge` shows how. If "
    "that is wrong, add a header such as time,probe,device,radio."
)
# One that kept its program's usual name goes by the file's.
_GATEWAY_IN_TOPIC = (
    r"(?:^|/)(?!OpenMQTTGateway/|TheengsGateway/)([^/]+)/BTtoMQTT" r"|(?:^|presence/)([^/]+)$"
)
_UNMEASURED = "^(?!-1$)(.*)"

PLAIN = Dialect("sightings table", radio=Radio.UNKNOWN, listens=False)
_GATEWAY = Dialect(
    "OpenMQTTGateway or Theengs",
    "id rssi|mactype !device|probe|radio",
    {
        "time": ("logged", "tst", "unixtime", "utctime"),
        "device": ("id",),
        "probe": ("topic", "origin"),
    },
    Radio.BLE,
    parts={"probe": _GATEWAY_IN_TOPIC},
    # The broker repeats a retained message to each new listener, long after it was heard.
    only={
        "retain": "0|false|",
        "state": "(?!offline).*",
        "presence": "(?!absent).*",
        "device": r"(\w\w:?){6}|",
    },
    public={"mactype": "0|2"},
    random={"mactype": "1|3", "type": "RMAC"},
    pauses=True,
    cautions=[
        (
            "type",
            r"\A(?![\s\S]*RMAC)",
            "it misses most phones, because these gateways drop the rotating devices that they "
            'recognise (type RMAC). On OpenMQTTGateway, set "randommacs" to true. Theengs always '
            "drops them.",
        )
    ],
    untimed="Record them with `mosquitto_sub -F '%I %t %p'`, which puts the time before each.",
)
_HEADERLESS = Dialect(
    "log without a header", "lastcolumn", {"role": ()}, cautions=[("time", _ALWAYS, _NO_HEADER)]
)
_PHONE_LOGS = (
    Dialect(
        "Sensor Logger",
        "secondselapsed|serviceuuids id localname|isconnectable !rssi",
        refusal="devices' names, and no hearings",
    ),
    Dialect(
        "Sensor Logger",
        "secondselapsed|sessionid rssi|sensor",
        {"device": ("id",), "probe": (), "radio": ()},
        Radio.BLE,
        only={"sensor": "(?!.*metadata).*", "name": "(?!bluetoothmetadata).*"},
        random={"device": _UUID},
        names=_UUID,
        cautions=[
            (
                "device",
                _UUID,
                "an iPhone hides each address behind a name of its own, which no other probe "
                "shares. Its devices are taken to rotate. To count with a phone, use Android.",
            )
        ],
    ),
    Dialect(
        "Network Survey",
        "devicetime sourceaddress supportedtechnologies|otadevicename",
        {
            "device": ("sourceaddress",),
            "probe": ("deviceserialnumber",),
            "radio": ("supportedtechnologies",),
        },
        Radio.BLE,
    ),
    Dialect(
        "NeoStumbler",
        "bluetoothscanage|inbluetoothbeacons",
        {"device": ("macaddress",)},
        Radio.BLE,
        only={"inbluetoothbeacons": ".+"},
        partial="NeoStumbler keeps only Bluetooth beacons, which few people carry",
    ),
)
_TABLES = (
    Dialect(
        "WiGLE CSV",
        "mac firstseen type",
        {"time": ("firstseen",), "device": ("mac",), "radio": ("type",), "authmode": ("authmode",)},
        Radio.BLE,
        time_zone="UTC",  # As WiGLE's specification says.
        partial="a WiGLE export has a row for only some of the times that a device was heard",
        versions=wigle.VERSIONS,
        noise=r'WigleWifi-[\d.]+,"?appRelease=.*',
        prepare=wigle.leave_out_rows_without_use,
        finish=wigle.as_meant,
    ),
    Dialect(
        "Wi-Fi survey",
        "wifiscanage|inwifiaccesspoints|beaconinterval|capabilities macaddress|bssid",
        refusal="Wi-Fi access points, which are not the crowd",
    ),
    Dialect(
        "airodump-ng log",
        "localtime bssid type",
        # A station's own address stands under BSSID too.
        {"time": ("localtime",), "device": ("bssid",), "rssi": ("power",)},
        Radio.WIFI,
        parts={"rssi": _UNMEASURED, "lat": r"^(?!0[.,]?0*$)(.*)"},
        heard={"type": "client"},
    ),
    Dialect(
        "Wireshark CSV",
        "source protocol info",
        {"time": ("utctime|absolutetime", "time"), "device": ("source",), "radio": ("protocol",)},
        heard={
            "info": r"(Probe Request|ADV_\w+|AUX_ADV_IND|SCAN_RSP)(?!.*Malformed).*",
            "device": rf"(\w\w:){{5}}\w\w|{_MAKERS_NAME}",
        },
        random={"device": "(MS-NLB|Google_).*"},  # It has names for some local addresses too.
        names=_MAKERS_NAME,
        cautions=[
            (
                "device",
                _MAKERS_NAME,
                "some senders have a maker's name in place of part of their address, so they "
                "cannot be matched with those in other kinds of file, and Google's are taken to "
                "rotate. Turn off Resolve Physical Addresses before you export.",
            ),
            ("radio", "LE LL", _UNCHECKED),
            (
                "time",
                r"\A\d{1,7}([.,]\d+)?$",
                "its times count from the start of the capture, so it is dated 1970 and cannot be "
                "lined up with other files. Before exporting, choose UTC Date and Time of Day as "
                "the Time Display Format, or give the start as the probe's clock offset.",
            ),
        ],
    ),
    Dialect(
        "frame table",
        "src|srcmac|sourcemac|wlansa|wlanta !device|deviceid|mac|macaddress",
        {"device": ("src|srcmac|sourcemac", "wlansa", "wlanta")},
        Radio.WIFI,
        heard={"wlanfctypesubtype": "4|0x0*4"},
    ),
    Dialect(
        "frame table",
        "btleadvertisingaddress",
        {"device": ("btleadvertisingaddress",)},
        Radio.BLE,
        heard={"nordicblecrcok": "(?!0|false).*"},
        public={"btleadvertisingheaderrandomizedtx": "0|false"},
        random={"btleadvertisingheaderrandomizedtx": "1|true"},
        cautions=[("nordicblecrcok", _IF_EMPTY, _UNCHECKED)],
    ),
)
_RECORDS = (
    replace(
        _GATEWAY,
        name="ESPresense",
        marks="id rssi rssi1m|rxadj|int|idtype",
        parts={"probe": "/([^/]+)$|^([^/]+)$"},
        cautions=(),
    ),
    _GATEWAY,
    Dialect(
        "howmanypeoplearearound", "incellphones", {"device": ("mac",)}, Radio.WIFI, listens=False
    ),
    Dialect(
        "btmon",
        "hciaddress",
        {"device": ("hciaddress",)},
        pauses=True,
        untimed="Run `btmon -T`, or save a capture with `btmon -w`.",
    ),
    Dialect(
        "bluetoothctl",
        "bluezdevice",
        {"device": ("bluezdevice",)},
        Radio.BLE,
        partial="bluetoothctl has a line only when something about a device changes",
        untimed="Pipe it through `ts %FT%T%z`, or save a capture with `btmon -w`.",
    ),
    Dialect(
        "airodump-ng list",
        "stationmac timeseen",
        {"time": ("timeseen",), "device": ("stationmac",), "rssi": ("power",)},
        Radio.WIFI,
        parts={"rssi": _UNMEASURED},
        partial="this list has only each station's first and last time, unlike the .log.csv",
    ),
    replace(_HEADERLESS, marks="lastcolumn probe", radio=Radio.UNKNOWN, listens=False),
    _HEADERLESS,
)


def dialect_of(header: Header) -> Dialect:
    known = (*_PHONE_LOGS, *_TABLES, *(_RECORDS if header.layout.is_records else ()))
    dialect = next((dialect for dialect in known if has_marks(header, dialect.marks)), PLAIN)
    # Any record may have an `id`. A gateway's holds an address.
    ids = (cell for place in header.named("id") for cell in header.sample(place))
    return PLAIN if dialect is _GATEWAY and not any(map(address_in, ids)) else dialect


def has_marks(header: Header, marks: str) -> bool:
    return all(bool(header.named(mark.lstrip("!"))) != (mark[0] == "!") for mark in marks.split())


def part_of(pattern: str, cell: str) -> str:
    found = re.search(pattern, cell[:500])
    return "".join(found.groups("")) if found else ""
