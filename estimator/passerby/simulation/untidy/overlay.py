"""Makes a tidy day's population untidy. Its visitors come, walk and leave as they did."""

from dataclasses import replace

import numpy as np

from passerby.simulation.crowd import Population, on_day, regulars
from passerby.simulation.radio.devices import Transmitters, on_second_radio
from passerby.simulation.scenario import Scenario
from passerby.simulation.untidy.drift import brought, day_levels, hour_levels, spares
from passerby.simulation.untidy.outsiders import neighbours, street_walkers
from passerby.simulation.untidy.queues import with_queues
from passerby.simulation.untidy.quirks import with_short_lives, with_sleep
from passerby.simulation.untidy.settings import Untidiness
from passerby.simulation.venues.venue import Venue
from passerby.simulation.walking import Legs


def overlay(
    scenario: Scenario,
    untidy: Untidiness,
    venue: Venue,
    crowd: Population,
    rng: np.random.Generator,
    day: int = 0,
) -> Population:
    """Given a generator in the same state, each day has the same neighbours and spare devices."""
    homes_rng, drift_rng, radios_rng, days_rng = rng.spawn(4)
    street_rng, hours_rng, sleep_rng = days_rng.spawn(day + 1)[-1].spawn(3)
    groups = len(crowd.groups)
    first_home = int(crowd.legs.walker.max()) + 1
    homes, indoors = neighbours(scenario, untidy, venue, first_home, homes_rng)
    first_walker = first_home + len(homes)
    street, passing = street_walkers(scenario, untidy, venue, first_walker, street_rng)
    daily = day_levels(untidy, scenario.situation.days, drift_rng)
    hourly = hour_levels(untidy, crowd.groups.arrival_s / scenario.length_s, hours_rng)
    spare = spares(scenario, untidy, crowd.group_sizes, daily.max(), drift_rng)
    known = np.r_[np.arange(regulars(scenario, crowd.group_sizes)), homes.walker]
    on_mains = np.arange(first_home - scenario.fixed_devices, first_walker)

    by_radio = {}
    for radio, tidy in crowd.devices.items():
        added_rng, lives_rng, brought_rng = radios_rng.spawn(3)
        added = Transmitters.concatenate([indoors, spare, passing])
        if radio is not scenario.radio:
            added = on_second_radio(added, radio, added_rng)
        added = on_day(added, known, day)
        added = replace(added, serial=added.serial + len(crowd.devices[scenario.radio]))
        devices = Transmitters.concatenate([tidy, added])
        if radio is scenario.radio:
            devices = with_short_lives(devices, untidy.short_lived_share, lives_rng)
        devices = with_sleep(devices, ~np.isin(devices.walker, on_mains), untidy, sleep_rng)
        owned, others = (
            devices.take(devices.walker < groups),
            devices.take(devices.walker >= groups),
        )
        comes = brought(owned, crowd.visitors_devices(radio), daily[day], hourly, brought_rng)
        by_radio[radio] = Transmitters.concatenate([owned.take(comes), others])
    legs = [with_queues(crowd, venue, 60 * untidy.queue_min), homes, street]
    return replace(crowd, legs=Legs.concatenate(legs), devices=by_radio)
