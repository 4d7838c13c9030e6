import pytest

from passerby_agent.privacy.addresses import AddressClass, Radio, classify, parse_address
from passerby_agent.privacy.keys import EventKey, KeyFileError
from tests.agent.packets import address
from tests.agent.probes import KEY


@pytest.mark.parametrize(
    ("radio", "first", "is_random", "expected"),
    [
        (Radio.CLASSIC, 0x42, None, AddressClass.CLASSIC),
        (Radio.BLE, 0x42, False, AddressClass.BLE_PUBLIC),
        (Radio.BLE, 0x40, True, AddressClass.BLE_RESOLVABLE),
        (Radio.BLE, 0x00, True, AddressClass.BLE_NON_RESOLVABLE),
        (Radio.BLE, 0xC2, True, AddressClass.BLE_STATIC),
        (Radio.WIFI, 0x40, None, AddressClass.WIFI_GLOBAL),
        (Radio.WIFI, 0x42, None, AddressClass.WIFI_LOCAL),
    ],
)
def test_classes(radio, first, is_random, expected):
    assert classify(radio, address(1, first), ble_random=is_random) is expected


@pytest.mark.parametrize("text", ["3C:A7:5B:00:00:01", " 3c-a7-5b-00-00-01", "3ca7.5b00.0001"])
def test_any_case_or_punctuation(text):
    assert parse_address(text) == address(1)


def test_a_pseudonym_depends_on_the_key_and_the_radio():
    keys = KEY, EventKey.generate()
    assert len({key.pseudonym(r, address(1)) for key in keys for r in Radio}) == 2 * len(Radio)


def test_a_short_key_is_refused(tmp_path):
    (tmp_path / "key").write_text("abcd")
    with pytest.raises(KeyFileError, match="not an event key"):
        EventKey.read(tmp_path / "key")
