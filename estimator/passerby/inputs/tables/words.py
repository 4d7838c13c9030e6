"""The words that a table's `radio`, `address` and `role` columns may hold."""

from collections.abc import Mapping

from passerby.inputs.contents.recording import RADIOS
from passerby_agent.privacy.addresses import AddressClass, Radio

UNSTATED = 0
PUBLIC, RANDOM = -1, -2  # Types of address, of which the radio and the bits then tell the class.
AGENT, GATE = 1, 2
EITHER_BLUETOOTH = "bt|bluetooth"


def _by_word(spellings: Mapping[int, str]) -> dict[str, int]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split("|")}


WORDS = {
    "radio": _by_word(
        {
            RADIOS.index(Radio.CLASSIC): f"classic|bredr|bluetoothclassic|{EITHER_BLUETOOTH}",
            RADIOS.index(Radio.BLE): "ble|le|btle|bluetoothle|lell",
            RADIOS.index(Radio.WIFI): "wifi|wlan|80211",
        }
    ),
    "address": _by_word(
        {
            AddressClass.STATED_LASTING: "lasting",
            AddressClass.STATED_ROTATING: "rotating",
            AddressClass.BLE_STATIC: "static|randomstatic|staticrandom",
            AddressClass.BLE_RESOLVABLE: "resolvable|rpa|randomresolvable|resolvableprivate",
            AddressClass.BLE_NON_RESOLVABLE: "nonresolvable|nrpa|randomnonresolvable",
            PUBLIC: "public|lepublic|publicid|publicidentity",
            RANDOM: "random|lerandom|randomid|randomidentity",
        }
    ),
    "role": {"agent": AGENT, "gate": GATE},
}
NO_WORD = ("", "unknown", "na", "nan", "null", "none")
EXPECTED = {
    "radio": "classic, ble or wifi",
    "address": "lasting or rotating, nor public or random",
    "role": "agent or gate",
}
