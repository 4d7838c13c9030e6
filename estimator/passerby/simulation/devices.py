"""The devices that people carry, and the addresses that they send."""

from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Bools, Columns, Floats, Ints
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

    @property
    def lasting(self) -> Bools:
        return np.isinf(self.rotation_s)

    def pseudonyms(self, device: Ints, time_s: Floats, radio: Radio, key: EventKey) -> Ints:
        """What a probe stores for these devices, on hearing them at these times."""
        epoch = np.floor(time_s / self.rotation_s[device] + self.phase[device]).astype(np.int64)
        addresses, rows = np.unique(
            device.astype(np.int64) << _EPOCH_BITS | epoch % 2**_EPOCH_BITS, return_inverse=True
        )
        names = [key.pseudonym(radio, address.to_bytes(6)) for address in addresses.tolist()]
        return np.array(names, np.int64)[rows]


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
    return Transmitters(walker, address_class, rotation_s, rng.random(count), power_db)


def hand_out(scenario: Scenario, group_of_person: Ints, rng: np.random.Generator) -> Transmitters:
    """The crowd's devices. Nobody has a second until everybody has one."""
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
