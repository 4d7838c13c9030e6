import json

import pytest
from hypothesis import given

from passerby.errors import InputError
from passerby.survey.load import load
from passerby_agent.privacy.addresses import AddressClass, Radio
from tests.inputs.reading import KEY, START_S, altered, heard, read, read_or_refusal, save

MESSAGES = [
    (5, {"id": "44:1B:63:84:45:01", "mac_type": 0, "name": 'a "b", {c}', "rssi": -61}),
    (90, {"id": "44:1B:63:84:45:02", "mac_type": 1, "rssi": -72}),
    (95, {"id": "44:1B:63:84:45:03", "type": "RMAC", "rssi": -83}),
    (96, {"id": "44:1B:63:84:45:04", "state": "offline"}),
    (97, {"uptime": 120, "mac": "44:1B:63:84:45:05", "rssi": -40}),
]
EXPECTED = {
    (
        START_S + later_s,
        "north",
        Radio.BLE,
        KEY.pseudonym(Radio.BLE, bytes.fromhex(text)),
        kind,
        dbm,
    )
    for later_s, text, kind, dbm in [
        (0, "441b63844501", AddressClass.BLE_PUBLIC, -61),
        (80, "441b63844502", AddressClass.BLE_RESOLVABLE, -72),
        (80, "441b63844503", AddressClass.BLE_RESOLVABLE, -83),
    ]
}
TOPIC = "home/north/BTtoMQTT/441B638445"


def iso(later_s, form="2026-07-21T20:{:02}:{:02}+0200"):
    return form.format(*divmod(later_s, 60))


FORMS = {
    "unixtime": lambda s, m: json.dumps({**m, "unixtime": START_S + s}),
    "UTCtime": lambda s, m: json.dumps({**m, "UTCtime": iso(s, "2026-07-21T18:{:02}:{:02}Z")}),
    "-v": lambda s, m: f"{TOPIC} {json.dumps({**m, 'unixtime': START_S + s})}",
    "%I %t %p": lambda s, m: f"{iso(s)} {TOPIC} {json.dumps({**m, 'unixtime': s})}",
    "%U %p": lambda s, m: f"{START_S + s}.25 {json.dumps(m)}",
    "%J": lambda s, m: json.dumps({"tst": iso(s), "topic": TOPIC, "retain": 0, "payload": m}),
    "%j": lambda s, m: json.dumps(
        {"tst": iso(s, "2026-07-21T20:{:02}:{:02}.000000Z+0200"), "payload": json.dumps(m)}
    ),
}


def log(form):
    return "home/north/LWT online\n" + "".join(f"{FORMS[form](*timed)}\n" for timed in MESSAGES)


@pytest.mark.parametrize("form", FORMS)
def test_a_way_of_recording_gives_the_same_sightings(tmp_path, form):
    recording = read(tmp_path / "north.jsonl", log(form))
    assert (heard(recording), recording.warnings) == (EXPECTED, ())


def test_each_gateway_in_a_file_is_a_probe_even_in_a_folder(tmp_path):
    save(tmp_path / "broker.json", log("%J") + log("%J").replace("north", "south"))
    survey = load(tmp_path, gates=["south"])
    assert [(p.name, p.role) for p in survey.probes] == [("north", "agent"), ("south", "gate")]
    assert (len(survey.devices), len(survey.sightings)) == (3, 6)


def test_retained_and_broken_messages_are_no_hearings(tmp_path):
    first, *others = log("%J").splitlines()[1:]
    text = "\n".join(
        [first, first[:60], *(o.replace('"retain": 0', '"retain": 1') for o in others)]
    )
    recording = read(tmp_path / "north", text)
    broken, filtered = recording.warnings
    assert heard(recording) == {min(EXPECTED)}
    assert "line 2: the JSON is broken" in broken and "randommacs" in filtered


def test_messages_without_times_are_refused_with_the_way_to_record_them(tmp_path):
    with pytest.raises(InputError, match="mosquitto_sub -F"):
        read(tmp_path / "north", json.dumps(MESSAGES[0][1]))


@given(data=altered(log("%J").encode()) | altered(log("%I %t %p").encode()))
def test_an_altered_log_is_read_or_refused(tmp_path, data):
    recording = read_or_refusal(tmp_path / "north", data)
    assert recording is None or 0 < len(recording.sightings) <= len(EXPECTED)


def test_messages_saved_as_one_array_read_the_same(tmp_path):
    messages = [json.loads(line) for line in log("%J").splitlines()[1:]]
    assert heard(read(tmp_path / "north.json", json.dumps(messages, indent=2))) == EXPECTED


def test_a_rotating_address_that_slipped_through_does_not_hide_the_dropped_ones(tmp_path):
    text = "".join(line for line in log("%J").splitlines(True) if "RMAC" not in line)
    recording = read(tmp_path / "north", text)
    assert AddressClass.BLE_RESOLVABLE in recording.sightings.address_class
    assert "drop the rotating devices that they recognise (type RMAC)" in recording.warnings[0]


def test_espresense_counts_addresses_and_not_the_name_that_phones_share(tmp_path):
    lines = [
        f"{iso(n)} espresense/devices/apple:10/{room} "
        + json.dumps({"mac": f"5b1b6384450{n}", "id": "apple:10", "rssi@1m": -59, "rssi": -70.4})
        for n, room in enumerate(["hall", "hall", "yard"])
    ]
    recording = read(tmp_path / "broker.log", "\n".join(lines))
    assert sorted((row[1], row[5]) for row in heard(recording)) == [("hall", -70)] * 2 + [
        ("yard", -70)
    ]
    assert recording.warnings == ()


def test_a_log_of_retained_messages_alone_holds_nothing(tmp_path):
    with pytest.raises(InputError, match="holds no hearing"):
        read(tmp_path / "north", log("%J").replace('"retain": 0', '"retain": 1'))
