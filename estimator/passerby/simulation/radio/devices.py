"""The devices that people carry, and the addresses that they send."""

from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Bools, Columns, Floats, Ints
from passerby.simulation.radio.airwaves import Airwaves
from passerby.simulation.scenario import Scenario
from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.privacy.keys import EventKey

_POWER_SD_DB = 3.0  # Between devices: the chip, the aerial and the pocket.
_STATIC_SHARE = 0.3  # Of lasting BLE addresses.
_FALSE_STATIC_S = 900.0
_SECOND_RADIO_SHARE = 0.6
_CLASSES = {  # Lasting, then rotating.
    Radio.CLASSIC: (AddressClass.CLASSIC, AddressClass.CLASSIC),
    Radio.BLE: (AddressClass.BLE_PUBLIC, AddressClass.BLE_RESOLVABLE),
    Radio.WIFI: (AddressClass.WIFI_GLOBAL, AddressClass.WIFI_LOCAL),
}
_ROTATION_S = {Radio.BLE: (420.0, 900.0), Radio.WIFI: (30.0, 300.0)}
_EPOCH_BITS = 24


@dataclass(frozen=True, eq=False)
class Transmitters(Columns):
    """A row a device on one radio."""

    walker: Ints
    address_class: Ints
    rotation_s: Floats  # Infinite for an address that lasts.
    phase: Floats
    power_db: Floats
    interval_s: Floats  # Between packets.
    life_jitter: Floats  # The most that a change of address is late, as a share of `rotation_s`.
    serial: Ints  # With the epoch, it makes the address.
    asleep_share: Floats  # The chance that it is silent in each period of `sleep_s`.
    sleep_s: Floats

    @property
    def lasting(self) -> Bools:
        return np.isinf(self.rotation_s)

    def epochs(self, device: Ints, time_s: Floats) -> Ints:
        """Which of its addresses each of these devices uses at these times."""
        epoch, into = np.divmod(time_s / self.rotation_s[device] + self.phase[device], 1)
        chance = _chance(epoch, self.phase[device])
        return (epoch - (into < self.life_jitter[device] * chance)).astype(np.int64)

    def awake(self, device: Ints, time_s: Floats) -> Bools:
        """Whether each of these devices is sending at these times."""
        # Far from the phase, so that falling asleep has nothing to do with a change of address.
        own = self.phase[device] * 1000
        period = np.floor(time_s / self.sleep_s[device] + own)
        return _chance(period, own) >= self.asleep_share[device]

    def pseudonyms(self, device: Ints, time_s: Floats, radio: Radio, key: EventKey) -> Ints:
        """What a probe stores for these devices, on hearing them at these times."""
        epoch = self.epochs(device, time_s)
        addresses, rows = np.unique(
            self.serial[device] << _EPOCH_BITS | epoch % 2**_EPOCH_BITS, return_inverse=True
        )
        names = [key.pseudonym(radio, address.to_bytes(6)) for address in addresses.tolist()]
        return np.array(names, np.int64)[rows]


def _chance(step: Floats, own: Floats) -> Floats:
    """A hash from 0 to 1, so that every probe hears a device do the same at the same moment."""
    chance: Floats = (np.sin(step * 12.9898 + own * 78.233) * 43_758.5453) % 1
    return chance


def make_devices(
    walker: Ints, lasting: Bools, radio: Radio, rng: np.random.Generator
) -> Transmitters:
    count = len(walker)
    address_class = np.where(lasting, *_CLASSES[radio])
    if radio is Radio.BLE:
        address_class[lasting & (rng.random(count) < _STATIC_SHARE)] = AddressClass.BLE_STATIC
    rotation_s = np.full(count, np.inf)
    if not lasting.all():
        rotation_s[~lasting] = rng.uniform(*_ROTATION_S[radio], (~lasting).sum())
    power_db = rng.normal(0, _POWER_SD_DB, count)
    phase, interval_s = rng.random(count), np.ones(count)
    return Transmitters(
        walker,
        address_class,
        rotation_s,
        phase,
        power_db,
        interval_s,
        0 * phase,
        np.arange(count),
        asleep_share=np.zeros(count),
        sleep_s=np.full(count, np.inf),
    )


def todays_devices(
    walker: Ints, lasting: Bools, airwaves: Airwaves, rng: np.random.Generator
) -> Transmitters:
    count, kinds = len(walker), airwaves.kinds
    shares = np.array([kind.share for kind in kinds])
    table = np.array([(k.address_class, *k.life_min, k.power_db, k.interval_s) for k in kinds])
    drawn = table[rng.choice(len(kinds), count, p=shares / shares.sum())]
    rotating_class, shortest_min, longest_min, power_db, interval_s = drawn.T
    static = rng.random(count) < airwaves.lasting_static_share
    lasting_class = np.where(static, AddressClass.BLE_STATIC, AddressClass.BLE_PUBLIC)
    return Transmitters(
        walker,
        np.where(lasting, lasting_class, rotating_class).astype(np.int64),
        np.where(lasting, np.inf, 60 * rng.uniform(shortest_min, longest_min)),
        rng.random(count),
        rng.normal(np.where(lasting, airwaves.lasting_power_db, power_db), airwaves.power_sd_db),
        np.where(lasting, airwaves.lasting_interval_s, interval_s) * rng.lognormal(0, 0.3, count),
        np.where(lasting, 0, airwaves.life_jitter),
        np.arange(count),
        asleep_share=np.zeros(count),
        sleep_s=np.full(count, np.inf),
    )


def devices_of(
    scenario: Scenario, walker: Ints, lasting: Bools, rng: np.random.Generator
) -> Transmitters:
    """A device on the first radio for each of these walkers."""
    if scenario.airwaves:
        return todays_devices(walker, lasting, scenario.airwaves, rng)
    return make_devices(walker, lasting, scenario.radio, rng)


def hand_out(scenario: Scenario, group_of_person: Ints, rng: np.random.Generator) -> Transmitters:
    """The crowd's devices. In 2010, nobody has a second until everybody has one."""
    if scenario.airwaves:
        lasting = np.arange(scenario.lasting + scenario.rotating) < scenario.lasting
        return devices_of(scenario, rng.choice(group_of_person, len(lasting)), lasting, rng)
    share = scenario.false_static_share
    false_static = round(scenario.size * _STATIC_SHARE * share / (1 - share))
    order = np.arange(scenario.lasting + scenario.rotating + false_static)
    walker = np.resize(rng.permutation(group_of_person), len(order))
    devices = make_devices(walker, order < scenario.lasting, scenario.radio, rng)
    disguised = order >= len(order) - false_static
    return replace(
        devices,
        address_class=np.where(disguised, AddressClass.BLE_STATIC, devices.address_class),
        rotation_s=np.where(disguised, _FALSE_STATIC_S, devices.rotation_s),
    )


def on_second_radio(devices: Transmitters, radio: Radio, rng: np.random.Generator) -> Transmitters:
    """Devices on another radio, in the pockets of some of the same people."""
    carried = rng.random(len(devices)) < _SECOND_RADIO_SHARE
    if radio not in _ROTATION_S:
        carried &= devices.lasting
    return make_devices(devices.walker[carried], devices.lasting[carried], radio, rng)
