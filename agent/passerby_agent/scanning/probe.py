"""What every scan of a probe shares: its settings, key, opt-out list and GPS."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from passerby_agent.config.settings import Config
from passerby_agent.privacy.addresses import Radio
from passerby_agent.privacy.keys import EventKey, read_for_scanning
from passerby_agent.privacy.opt_out import OptOutList
from passerby_agent.scanning.ear import Ear
from passerby_agent.scanning.gps import Gps
from passerby_agent.scanning.outside import why_outside
from passerby_agent.store.records import Fix, Identity, Scan


@dataclass(frozen=True)
class RunningProbe:
    config: Config
    key: EventKey
    opt_out: OptOutList
    gps: Gps

    @classmethod
    def from_config(cls, config: Config) -> Self:
        key = read_for_scanning(config.key_file)
        return cls(config, key, OptOutList(config.opt_out_file, key), Gps(config.gps))

    @property
    def identity(self) -> Identity:
        return Identity(self.config.name, self.config.role, self.key.fingerprint)

    def ear(self, radio: Radio) -> Ear:
        return Ear(radio, self.opt_out.addresses())

    def fix(self) -> Fix | None:
        position = self.config.position
        return Fix(position.lat, position.lon, age_s=0) if position else self.gps.fix()

    def why_outside(self, scan: Scan) -> str | None:
        return why_outside(scan, self.config.event, self.config.role)

    def own_pseudonyms(self, adapters: Iterable[bytes] = ()) -> set[int]:
        """For every radio, since a list of addresses does not say which radio each is."""
        addresses = self.config.own_devices.union(adapters)
        return {self.key.pseudonym(radio, address) for radio in Radio for address in addresses}
