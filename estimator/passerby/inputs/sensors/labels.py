"""What the name of a series says: `sensor.hall_wifi_count` is the sensor `hall`, on Wi-Fi."""

import re
from dataclasses import dataclass
from typing import Self

from passerby_agent.privacy.addresses import Radio


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", re.IGNORECASE)


_RADIOS = {Radio.WIFI: _words("wi-?fi|wlan"), Radio.BLE: _words("ble|bluet(ooth)?|bt")}
_DEVICES = _words("pax(count(er)?)?|devices|clients")
_FILLER = _words("count|total|sum|mean|last|value|state|num(ber)?( of)?|n|decoded|payload|unique")
_OTHER = _words(
    r"volt(age)?|batt(ery)?|rssi|snr|signal|strength|quality|temp(erature)?|humidity|pressure|co2"
    r"|uptime|pm ?\d+|cwa|lat(itude)?|lon(gitude)?|altitude|sats|hdop|channel|port|power|energy"
    r"|rate|speed|bytes|mac|id|ssid|type|status|enabled|version|people|persons|f_?cnt"
)
_TAGS = re.compile(r"\{(.*)\}")
_UNIT = re.compile(r"(?<=\d)\s?(devices?|clients?|pax)$", re.IGNORECASE)
_ADDRESS = re.compile(r"(?<![0-9a-f])(?:[0-9a-f]{2}[:_-]?){5}[0-9a-f]{2}(?![0-9a-f])", re.I)


@dataclass(frozen=True)
class SeriesLabel:
    sensor: str  # Empty where it names none.
    radio: Radio | None
    of_devices: bool
    of_other: bool  # Such as a voltage.

    @classmethod
    def of(cls, text: str) -> Self:
        text = re.sub(r"^sensor\.", "", text[:200])
        text = re.sub(r"(?<=[a-z])(?=Count)", " ", text)
        # Grafana writes a series' tags after its field: wifi {device_id="hall"}.
        tags = " ".join(re.findall(r'[=:] ?"?([^",]+)', "".join(_TAGS.findall(text))))
        text = _TAGS.sub("", text)
        radios = [radio for radio, word in _RADIOS.items() if word.search(text)]
        of_other = bool(_OTHER.search(text))
        of_devices = bool(radios or _DEVICES.search(text)) and not of_other
        name = text
        for word in (*_RADIOS.values(), _FILLER):
            name = word.sub("", name)
        # In `pax-1` the word is part of the name.
        name = re.sub(f"{_DEVICES.pattern}(?![-_ ]+\\d)", "", name, flags=re.IGNORECASE)
        name = re.sub(r"([-_ .])[-_ .]+", r"\1", re.sub(r"\(\W*\)", "", name)).strip("-_ .:+/")
        return cls(tags or name, radios[0] if len(radios) == 1 else None, of_devices, of_other)


def without_unit(cell: str) -> str:
    return _UNIT.sub("", cell)


def sensor_name(text: str, *, is_node: bool = False) -> str:
    """A name is stored and shown, so only the end of an address may stay in it."""
    if is_node and text.isdecimal() and len(text) <= 10:
        return f"!{int(text):08x}"  # As Meshtastic's apps show it.
    return _ADDRESS.sub(lambda found: "probe-" + re.sub("[:_-]", "", found[0])[6:].lower(), text)
