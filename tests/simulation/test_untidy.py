from dataclasses import astuple, replace

import numpy as np
import pytest
import shapely
from click.testing import CliRunner

from passerby import UsageError, load, simulate
from passerby.cli.simulate import command
from passerby.simulation.crowd import gather
from passerby.simulation.options import make_scenario
from passerby.simulation.radio.airwaves import Airwaves
from passerby.simulation.radio.crowded_hearing import hear_in_crowd
from passerby.simulation.radio.devices import todays_devices
from passerby.simulation.radio.hearing import Hearings, Listens
from passerby.simulation.run import _venue
from passerby.simulation.situation import LAYOUTS, Situation
from passerby.simulation.truth import Truth, find_truth, join_days
from passerby.simulation.untidy.drift import day_levels
from passerby.simulation.untidy.outsiders import neighbours, street_walkers
from passerby.simulation.untidy.overlay import overlay
from passerby.simulation.untidy.queues import with_queues
from passerby.simulation.untidy.quirks import with_short_lives, with_sleep
from passerby.simulation.untidy.receivers import ProbeReceiver
from passerby.simulation.untidy.settings import Untidiness
from passerby_agent.privacy.addresses import Radio

USUAL = Untidiness()
SMALL = {"preset": "today", "people": 200, "hours": 1, "area_m2": 5_000, "lasting_share": 0.2}


def rng(seed=0):
    return np.random.default_rng(seed)


def site(layout="two-way", people=2_000, **situation):
    situation = Situation(layout, **situation)
    scenario = make_scenario("today", None, None, situation, untidy=True, people=people, hours=3)
    return scenario, _venue(scenario, rng())


def population(scenario, venue, day=0, untidy=USUAL):
    return overlay(scenario, untidy, venue, gather(scenario, venue, rng(), day), rng(1), day)


def points(places):
    return np.stack([places.real, places.imag], axis=-1)


def rotating(count):
    return todays_devices(np.arange(count), np.zeros(count, bool), Airwaves(), rng())


@pytest.mark.parametrize("layout", ["two-way", "march", "room"])
def test_the_street_passes_every_gate_and_stays_outside(layout):
    scenario, venue = site(layout)
    legs, devices = street_walkers(scenario, USUAL, venue, 0, rng())
    walkers = len(np.unique(legs.walker))
    assert walkers == 400 * (3 + 1)
    assert len(devices) / walkers == pytest.approx(1.23, abs=0.01)
    paths = shapely.linestrings(points(np.column_stack([legs.origin, legs.at(legs.end_s)])))
    assert shapely.distance(paths, shapely.Polygon(points(venue.outline))).min() > 7.99
    for way in venue.entrances:
        near = shapely.distance(paths, shapely.Point(way.at.real, way.at.imag)) < 16.01
        assert len(np.unique(legs.walker[near])) == walkers


def test_neighbours_line_the_fence_all_day():
    scenario, venue = site()
    homes, devices = neighbours(scenario, USUAL, venue, 0, rng())
    fence = shapely.Polygon(points(venue.outline))
    assert len(devices) == pytest.approx(fence.length / 2, abs=1)
    assert devices.lasting.mean() == pytest.approx(0.14, abs=0.04)
    away_m = shapely.distance(shapely.points(points(homes.origin)), fence)
    assert 3 <= away_m.min() < away_m.max() <= 30
    assert homes.start_s.max() < 0 < scenario.length_s < homes.end_s.min()


def test_neighbours_keep_their_lasting_addresses_and_the_street_does_not():
    scenario, venue = site(people=500, days=2, return_share=0)
    first_home = gather(scenario, venue, rng()).legs.walker.max() + 1
    at_home, passing = [], []
    for day in range(2):
        crowd = population(scenario, venue, day)
        devices = crowd.devices[Radio.BLE]
        assert len(np.unique(devices.serial)) == len(devices)
        added = devices.lasting & (devices.walker >= first_home)
        walks = np.isin(devices.walker, crowd.legs.walker[crowd.legs.velocity != 0])
        assert not devices.asleep_share[added & ~walks].any()
        at_home.append(set(devices.serial[added & ~walks]))
        passing.append(set(devices.serial[added & walks]))
    assert at_home[0] == at_home[1]
    assert not passing[0] & passing[1]
    assert min(map(len, at_home + passing)) > 30


@pytest.mark.parametrize("share", [0.06, 0.2])
def test_the_short_lived_are_their_share_of_a_minutes_addresses(share):
    devices = with_short_lives(rotating(40_000), share, rng(1))
    every = np.arange(len(devices))
    addresses = 1 + devices.epochs(every, 660.0) - devices.epochs(every, 600.0)
    short = devices.rotation_s < 60
    assert addresses[short].sum() / addresses.sum() == pytest.approx(share, rel=0.1)


def test_devices_sleep_for_their_share_of_the_time_and_for_minutes_on_end():
    devices = with_sleep(rotating(2_000), np.arange(2_000) >= 100, USUAL, rng(1))
    asleep = ~devices.awake(np.arange(2_000)[:, None], np.arange(0, 8 * 3600, 60.0))
    assert not asleep[:100].any()
    assert asleep[100:].mean() == pytest.approx(0.15, abs=0.015)
    sleeps = (asleep[:, 1:] & ~asleep[:, :-1]).sum(axis=1)
    each_min = asleep.sum(axis=1)[sleeps > 0] / sleeps[sleeps > 0]
    assert 10 <= np.median(each_min) < 14  # One sleep may run into the next.


def test_a_sleeping_device_is_not_heard():
    scenario, venue = site("room", people=100)
    crowd = population(scenario, venue)
    devices, time_s = crowd.devices[Radio.BLE], np.arange(3_000, 6_000, 100.0)
    listens = Listens(time_s, 0j * time_s, 0 * time_s)
    asleep = []
    for sending in (devices, replace(devices, asleep_share=0 * devices.asleep_share)):
        heard = hear_in_crowd(listens, crowd, sending, 20.0, scenario.airwaves, rng())
        asleep.append(1 - devices.awake(heard.device, time_s[heard.scan]).mean())
    assert asleep[0] == 0
    assert asleep[1] > 0.05


@pytest.mark.parametrize(("layout", "re_entry_share"), [("two-way", 0.3), ("march", 0)])
def test_the_queue_is_outside_and_longest_when_most_come(layout, re_entry_share):
    scenario, venue = site(layout, re_entry_share=re_entry_share)
    crowd = gather(scenario, venue, rng())
    legs = with_queues(crowd, venue, 360.0)
    queue = legs.take(slice(len(crowd.legs), None))
    wait_s = queue.end_s - queue.start_s
    assert sorted(queue.end_s) == sorted(crowd.groups.arrival_s)
    assert wait_s.max() == pytest.approx(360)
    assert not venue.contains(queue.origin).any()
    main = crowd.groups.entrance[queue.walker] == 0
    near = abs(queue.end_s[main] - queue.end_s[main, None]) < 600
    assert np.corrcoef(near.sum(axis=1), wait_s[main])[0, 1] > 0.95

    legs = legs.take(np.lexsort([legs.start_s, legs.walker]))
    same = np.diff(legs.walker) == 0
    assert (legs.start_s[1:] - legs.end_s[:-1])[same].min() > -1e-6
    joined = same & (legs.start_s[1:] - legs.end_s[:-1] < 1e-6)
    assert abs(legs.origin[1:] - legs.at(legs.end_s)[:-1])[joined].max() < 1e-3


def test_the_busiest_of_three_receivers_hears_as_much_more_as_in_a_real_room():
    chance = rng()
    receivers = [ProbeReceiver.drawn(USUAL, chance) for _ in range(600)]
    heard = Hearings(np.zeros(2_000, int), np.arange(2_000), np.full(2_000, -80, np.int8))
    reports = [receiver.reports(heard, chance) for receiver in receivers]
    threes = np.reshape([len(report) for report in reports], (-1, 3))
    ratios = threes.max(axis=1) / threes.min(axis=1)
    assert np.quantile(ratios, [0.15, 0.85]) == pytest.approx([1.2, 1.7], abs=0.06)
    assert np.std([report.rssi_dbm[0] for report in reports]) == pytest.approx(3, abs=0.3)


@pytest.mark.parametrize("sd", [0.0, 0.15, 0.25])
def test_devices_a_person_drift_with_the_hour_of_arrival(sd):
    scenario, venue = site("march", people=30_000)
    crowd = population(scenario, venue, untidy=replace(USUAL, drift_in_day_sd=sd))
    carried = np.bincount(crowd.visitors_devices(Radio.BLE).walker, minlength=len(crowd.groups))
    parts = np.array_split(np.argsort(crowd.groups.arrival_s), 15)
    ratios = [carried[part].sum() / crowd.group_sizes[part].sum() for part in parts]
    assert np.log(ratios).std() == pytest.approx(sd, abs=0.03)
    assert carried.sum() == scenario.lasting + scenario.rotating


def test_devices_a_person_drift_between_days():
    assert np.log(day_levels(USUAL, 2_000, rng())).std() == pytest.approx(0.2, abs=0.01)
    scenario, venue = site("march", people=500, days=7)
    carried = [len(population(scenario, venue, n).visitors_devices(Radio.BLE)) for n in range(7)]
    assert 0.08 < np.log(carried).std() < 0.35


def test_the_truth_of_several_days_counts_each_device_that_came_once():
    scenario, venue = site("march", days=3, return_share=0.5)
    crowds = [population(scenario, venue, day) for day in range(3)]
    none = np.empty(0, int)
    days = [find_truth(scenario, 0, venue, crowd, none, none) for crowd in crowds]
    carried = [crowd.visitors_devices(Radio.BLE) for crowd in crowds]
    addresses = {serial for each in carried for serial in each.serial[each.lasting]}
    assert join_days(days, scenario, crowds, none, none).size == len(addresses)
    assert len(addresses) < 0.85 * sum(day.size for day in days)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_truth_is_of_the_same_visitors_as_on_a_tidy_day(tmp_path, layout):
    options = SMALL | {"layout": layout} | ({} if layout in ("march", "room") else {"agents": 1})
    tidy = simulate(tmp_path / "tidy", **options)
    truth = simulate(tmp_path / "untidy", untidy=True, **options)
    assert (truth.attendance + truth.passed_through, truth.size, truth.devices) == (200, 40, 280)
    for name in ("people_present", "came_in", "went_out", "cell_person_s"):
        assert np.array_equal(getattr(truth, name), getattr(tidy, name))


def test_probes_record_the_street_and_the_neighbours(tmp_path):
    simulate(tmp_path, untidy=True, **SMALL | {"people": 5, "agents": 1})
    assert len(load(tmp_path).devices.lasting) > 400


def test_a_probe_stores_what_its_receiver_catches(tmp_path, monkeypatch):
    heard = []
    for share in (1.0, 0.5):
        monkeypatch.setattr(ProbeReceiver, "drawn", lambda *_, share=share: ProbeReceiver(share, 0))
        simulate(tmp_path, untidy=True, layout="room", **SMALL)
        heard.append(load(tmp_path).heard().mean())
    assert heard[1] / heard[0] == pytest.approx(0.5, abs=0.05)


def test_the_command_makes_several_untidy_days_on_two_radios(tmp_path):
    options = "--preset today --untidy --vary --layout room --people 50 --hours 1 --days 2"
    arguments = [*options.split(), "--second-radio", "wifi", "--out", str(tmp_path)]
    assert CliRunner().invoke(command, arguments).exit_code == 0
    assert Truth.read(tmp_path).daily_attendance == (50, 50)


def test_varying_draws_every_setting_and_leaves_the_site_as_it_was():
    days = [make_scenario("today", None, rng(seed), untidy=True) for seed in range(3)]
    settings = zip(*(astuple(day.untidy) for day in days), strict=True)
    assert {len(set(values)) for values in settings} == {3}
    tidy = make_scenario("today", None, rng(0))
    assert replace(days[0], untidy=None) == tidy
    assert days[0].description != tidy.description


def test_only_todays_crowd_can_be_untidy(tmp_path):
    with pytest.raises(UsageError, match="Only the today preset"):
        simulate(tmp_path, untidy=True)
