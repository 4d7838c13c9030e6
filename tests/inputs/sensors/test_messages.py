import base64
import json
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from passerby.errors import InputError
from passerby.inputs.sensors.messages import SensorCount, read_message
from passerby_agent.privacy.addresses import Radio
from tests.inputs.reading import START_S
from tests.inputs.sensors.test_forms import mesh, mesh_client, uplink


def packed(layout, *numbers):
    return base64.b64encode(struct.pack(layout, *numbers))


def as_json(message):
    return json.dumps(message).encode()


@pytest.mark.parametrize(
    ("topic", "payload", "name"),
    [
        ("paxout/1", packed("<HH", 300, 25), "paxout"),
        ("paxout/hall/1", packed(">HH", 300, 25) + b"\0", "hall"),
        ("paxout/1", packed("<iiHH", 46_400_000, 6_200_000, 300, 25), "paxout"),
        ("v3/fair@ttn/devices/hall/up", as_json(uplink(0, 300, 25)), "hall"),
        ("v3/fair@ttn/devices/hall/up", as_json(uplink(0, 300, 25, layout="<HH")), "hall"),
        ("msh/2/json/LongFast/!00000001", as_json(mesh(60, 300, 25)), "!0000a1b2"),
        ("mesh", as_json(mesh_client(60, 300, 25)), "!0000a1b2"),
        ("counts/hall", as_json({"wifi": 300, "ble": 25, "pax": 325}), "hall"),
    ],
)
def test_each_form_gives_a_count_on_each_radio(topic, payload, name):
    found = [(c.sensor, c.radio, c.devices) for c in read_message(topic, payload)]
    assert found == [(name, Radio.WIFI, 300), (name, Radio.BLE, 25)]


def test_plain_json_may_give_its_radio_and_time():
    message = {"probe": "door", "devices": 0}
    assert read_message("a", as_json(message)) == (SensorCount("door", Radio.UNKNOWN, 0),)
    message |= {"radio": "WiFi", "time": START_S}
    assert read_message("a", as_json(message)) == (SensorCount("door", Radio.WIFI, 0, START_S),)


@pytest.mark.parametrize(
    ("topic", "payload"),
    [
        ("paxout/2", packed("<HH", 3, 4)),
        ("up", as_json(uplink(0, 3, 4, port=2))),
        ("msh", as_json(mesh(60, 3, 4) | {"type": "position"})),
        ("kitchen", as_json({"temperature": 21, "wifi_signal": -60})),
    ],
)
def test_other_messages_are_no_counts(topic, payload):
    assert read_message(topic, payload) == ()


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b'{"probe": "door", "devices": -1}', "needs a number"),
        (b'{"probe": "door", "devices": 1e30}', "not a number from 0"),
        (b'{"probe": ', "not valid JSON"),
        (b"twelve", "Paxcounter's count"),
        (packed("<HH", 256, 0), '"packed"'),  # Or 1, from the plain encoder.
    ],
)
def test_a_count_that_cannot_be_read_is_an_error(payload, cause):
    with pytest.raises(InputError, match=cause):
        read_message("paxout/1", payload)


@given(
    st.dictionaries(
        st.sampled_from(["probe", "devices", "wifi", "time", "radio", "uptime", "payload"]),
        st.none() | st.floats() | st.integers() | st.text(max_size=5) | st.lists(st.integers()),
    ).map(as_json)
    | st.binary(max_size=12)
)
def test_any_message_gives_counts_or_an_error(payload):
    try:
        assert all(c.sensor and c.devices >= 0 for c in read_message("paxout/1", payload))
    except InputError as error:
        assert "paxout/1" in str(error)
