from dataclasses import replace

import numpy as np
import pytest

import passerby
from benchmarks.traces import draws
from passerby.survey.screening.screen import screen
from passerby_agent.privacy.addresses import AddressClass
from passerby_agent.store.records import Role
from tests.survey.crowds import START_S, Gateway, Kind, crowd

STATIC, UNSTATED = AddressClass.BLE_STATIC, AddressClass.ASSUMED_LASTING
FIND_MY, ANDROID = (900, 900), (420, 900)


def seen(survey):
    return len(survey.by(Role.AGENT).lasting().devices)


def test_a_class_that_rotates_stops_counting_and_others_do_not():
    screened = screen(crowd(Kind(500), Kind(200, STATIC, FIND_MY)))
    classes = screened.devices.address_class
    assert np.array_equal(screened.devices.lasting, classes != STATIC)
    assert '"static" BLE addresses in fact rotate' in screened.warnings[0]


@pytest.mark.parametrize("gate", [None, Gateway(passers_by=200)])
def test_the_lasting_share_of_a_class_is_kept(gate):
    lasting = Kind(500), Kind(500, STATIC)
    survey = crowd(*lasting, Kind(300, STATIC, FIND_MY), spots=120, gate=gate)
    truth = seen(crowd(*lasting, spots=120, gate=gate))
    assert seen(survey) > 1.8 * truth
    assert seen(screen(survey)) == pytest.approx(truth, rel=0.05)


def test_a_few_long_lived_addresses_count_where_others_that_last_vouch_for_them():
    survey = crowd(Kind(500), Kind(9, STATIC, throughout=True), Kind(300, STATIC, FIND_MY))
    devices = screen(survey).devices
    assert 9 <= devices.lasting[devices.address_class == STATIC].sum() <= 11


def test_static_addresses_last_where_visits_are_short_for_everybody(tmp_path):
    passerby.simulate(tmp_path, stay_hours=0.5, size=1500, agents=4)
    devices = passerby.load(tmp_path, event=tmp_path / "event.toml").devices
    assert devices.lasting[devices.address_class == STATIC].sum() > 400


def test_rotation_is_not_called_a_fact_where_lasting_addresses_are_as_brief():
    screened = screen(crowd(Kind(900, stay_s=200), Kind(400, STATIC, stay_s=200)))
    assert "may well rotate" in screened.warnings[0]


def test_one_long_lived_address_does_not_make_a_small_static_class_last():
    kinds = Kind(500, stay_s=1800), Kind(1, STATIC, throughout=True), Kind(8, STATIC, FIND_MY)
    devices = screen(crowd(*kinds)).devices
    assert (devices.address_class == STATIC).sum() > 30
    assert not devices.lasting[devices.address_class == STATIC].any()


@pytest.mark.parametrize("rotation_s", [FIND_MY, ANDROID])
def test_a_table_without_kinds_is_judged_by_its_own_lifetimes(rotation_s):
    screened = screen(crowd(Kind(400, UNSTATED), Kind(1600, UNSTATED, rotation_s), spots=60))
    assert seen(screened) == pytest.approx(seen(crowd(Kind(400, UNSTATED), spots=60)), rel=0.06)
    assert "extrapolated" in screened.warnings[0]


def test_an_extrapolated_number_of_brief_addresses_widens_the_interval():
    screened = screen(crowd(Kind(400, UNSTATED), Kind(1600, UNSTATED, ANDROID), spots=120))
    size = passerby.estimate(screened).size
    as_if_known = passerby.estimate(replace(screened, stand_ins=())).size
    assert size.estimate == as_if_known.estimate
    assert size.low < 400 < size.high
    assert size.high - size.low > 1.3 * (as_if_known.high - as_if_known.low)


def test_gates_show_rotation_where_meetings_are_too_short_to():
    kinds = Kind(400, UNSTATED, dwell_s=60), Kind(600, UNSTATED, ANDROID, dwell_s=60)
    options = {"spots": 400, "gate": Gateway()}
    truth = seen(crowd(kinds[0], **options))
    assert seen(screen(crowd(*kinds, **options))) == pytest.approx(truth, rel=0.05)


def test_a_queue_of_a_quarter_of_an_hour_cannot_be_told_from_rotation(tmp_path):
    rng = np.random.default_rng(0)
    arrival, stay = rng.uniform(0, 360, (1500, 1, 1)), rng.normal(15, 4, (1500, 1, 1))
    minutes = np.arange(360)[:, None]
    heard = (arrival < minutes) & (minutes < arrival + stay) & (rng.random((1500, 360, 5)) < 0.12)
    rows = [f"{START_S + 60 * m},agent-{a},{d}\n" for d, m, a in np.argwhere(heard)]
    (tmp_path / "queue.csv").write_text("".join(["time,probe,device\n", *rows]))
    crowd = passerby.estimate(tmp_path / "queue.csv")
    assert crowd.size.estimate is None
    assert any("do not count towards the size" in warning for warning in crowd.warnings)
    assert crowd.device_hours.estimate == pytest.approx(1500 / 4, rel=0.08)

    marked = [row.replace("\n", ",lasting\n") for row in rows]
    (tmp_path / "queue.csv").write_text("".join(["time,probe,device,address\n", *marked]))
    assert passerby.estimate(tmp_path / "queue.csv").size.estimate == pytest.approx(1500, rel=0.03)


def test_where_everything_rotates_nothing_lasts():
    assert not screen(crowd(Kind(500, UNSTATED, ANDROID))).devices.lasting.any()


@pytest.mark.parametrize(
    "address_class", [AddressClass.CLASSIC, AddressClass.BLE_PUBLIC, AddressClass.STATED_LASTING]
)
def test_addresses_known_to_last_are_never_doubted(address_class):
    survey = crowd(Kind(500, address_class, FIND_MY))
    assert screen(survey) is survey


@pytest.mark.parametrize("stay_s", [600, 1800, 3600])
@pytest.mark.parametrize("staff", [1, 200])
def test_short_stays_are_not_rotation(stay_s, staff):
    survey = crowd(Kind(3000, UNSTATED, stay_s=stay_s), Kind(staff, UNSTATED), placed=False)
    assert screen(survey).devices.lasting.sum() == len(survey.devices)


def test_what_cannot_be_told_from_rotation_gets_a_warning():
    screened = screen(crowd(Kind(3000, UNSTATED, stay_s=600)))
    assert "Either people pass through quickly" in screened.warnings[0]


def test_tills_are_left_out_and_visitors_are_not():
    tills = Kind(40, AddressClass.CLASSIC, equipment=True)
    survey = crowd(Kind(1000), tills, spots=25)
    screened = screen(survey)
    before, after = (
        np.bincount(s.devices.address_class, minlength=3)[1:3] for s in (survey, screened)
    )
    assert after[0] <= 0.1 * before[0]
    assert after[1] >= before[1] - 1
    assert "fixed equipment" in screened.warnings[0]


def test_an_unlisted_phone_in_an_agents_pocket_is_left_out():
    screened = screen(crowd(Kind(1000), Kind(1, AddressClass.CLASSIC, pocket=2), placed=False))
    assert AddressClass.CLASSIC not in screened.devices.address_class
    assert "own phone" in screened.warnings[0]


@pytest.mark.parametrize(
    ("kinds", "options"),
    [
        ([Kind(1000), Kind(200, spot=3)], {}),
        ([Kind(1000), Kind(5, pocket=0)], {}),
        ([Kind(300, dwell_s=1e9)], {"spots": 10}),
        ([Kind(300, dwell_s=1e9)], {"spots": 10, "agent_dwell_s": 1e9}),
        ([Kind(600), Kind(300, dwell_s=1e9)], {"spots": 60}),
        ([Kind(100, equipment=True)], {"spots": 1}),
        ([Kind(400, dwell_s=5 * 3600, throughout=True)], {"spots": 15}),
        ([Kind(700), Kind(300, dwell_s=1e9, throughout=True)], {"spots": 15}),
    ],
    ids=["stage", "friends", "desks", "seated agents", "some desks", "exam", "picnic", "stands"],
)
def test_people_who_keep_still_are_not_equipment(kinds, options):
    survey = crowd(*kinds, **options)
    assert len(screen(survey).devices) == len(survey.devices)


def test_a_survey_that_heard_nothing_passes_through():
    survey = crowd(Kind(10))
    deaf = survey.keep(devices=np.zeros(len(survey.devices), bool))
    assert screen(deaf) is deaf


def test_the_computers_in_the_brno_lab_are_left_out(real_data, monkeypatch):
    capture = real_data / "wifi/brno_pos2_2024-02-15.pcap"
    monkeypatch.setattr("passerby.survey.load.screen", lambda survey: survey)
    survey = passerby.load(capture)
    screened = screen(survey)
    # Eleven of the listed computers were on in this class; the sniffer also hears other rooms'.
    assert 8 <= len(survey.devices) - len(screened.devices) <= 18


def test_timed_visits_to_a_real_exhibition_are_not_taken_for_rotation(real_data):
    for draw in draws(real_data, range(3), names=["gallery"]):
        assert draw.survey.devices.lasting.all()


def test_a_few_peers_vouch_for_a_small_crowds_long_lived_static_addresses():
    kinds = Kind(14), Kind(6, STATIC, throughout=True), Kind(300, STATIC, FIND_MY)
    devices = screen(crowd(*kinds, spots=10)).devices
    assert 6 <= devices.lasting[devices.address_class == STATIC].sum() <= 8


def test_with_no_peers_a_few_long_lived_static_addresses_do_not_count():
    kinds = Kind(3, STATIC, throughout=True), Kind(300, STATIC, FIND_MY)
    assert not screen(crowd(*kinds, spots=10)).devices.lasting.any()
