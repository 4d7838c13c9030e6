"""Today's radio world: what people's devices send, and what stands between them and a probe.

Nobody knows these settings well. The defaults are middling guesses around the few published
measurements, and `Airwaves.drawn` takes each from a wide range.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from passerby_agent.privacy.addresses import AddressClass


@dataclass(frozen=True)
class SenderKind:
    """One kind of transmitter that rotates its address."""

    address_class: AddressClass
    share: float  # Of all that rotate, before the shares are scaled to sum to 1.
    life_min: tuple[float, float]  # Each device has a usual lifetime of its own in this range.
    power_db: float  # Above an average phone's.
    interval_s: float  # Between packets.


_KINDS = (
    SenderKind(AddressClass.BLE_RESOLVABLE, 0.30, (21, 29), 1.0, 0.3),  # iPhones.
    SenderKind(AddressClass.BLE_RESOLVABLE, 0.14, (10, 15), -1.0, 0.3),  # Android phones.
    SenderKind(AddressClass.BLE_STATIC, 0.36, (14, 16), 0.0, 2.0),  # Finder networks.
    SenderKind(AddressClass.BLE_NON_RESOLVABLE, 0.20, (12, 28), 0.0, 0.6),
)


@dataclass(frozen=True)
class Airwaves:
    kinds: tuple[SenderKind, ...] = _KINDS
    life_jitter: float = 0.15  # How far one address's life may differ from its device's usual.
    power_sd_db: float = 3.5  # Between devices: the chip, the aerial and the pocket.
    lasting_power_db: float = -6.0  # Watches, earbuds and tags are weaker than phones,
    lasting_interval_s: float = 2.5  # and slower.
    lasting_static_share: float = 0.4
    loss_db_a_decade: float = 24.0
    shadowing_sd_db: float = 6.0
    body_db: float = 1.5  # For each person in the way.
    most_body_db: float = 20.0  # Past many bodies, the signal goes over their heads.
    packet_s: float = 0.0004  # A packet is lost to any that overlaps it and is not far weaker.
    listening_share: float = 0.6  # Of the packets that arrive whole, those that a probe decodes.
    gain_sd_db: float = 3.0  # Between probes.
    floor_sd_db: float = 1.5

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> Self:
        def kind(usual: SenderKind) -> SenderKind:
            shortest, longest = np.clip(np.array(usual.life_min) * rng.uniform(0.75, 1.25), 7, 32)
            return SenderKind(
                usual.address_class,
                usual.share * rng.uniform(0.4, 1.6),
                (float(shortest), float(longest)),
                usual.power_db + rng.uniform(-3, 3),
                usual.interval_s * 2 ** rng.uniform(-1, 1),
            )

        return cls(
            kinds=tuple(map(kind, _KINDS)),
            life_jitter=rng.uniform(0, 0.3),
            power_sd_db=rng.uniform(2, 5),
            lasting_power_db=rng.uniform(-10, -3),
            lasting_interval_s=rng.uniform(1, 5),
            lasting_static_share=rng.uniform(0.1, 0.7),
            loss_db_a_decade=rng.uniform(18, 30),
            shadowing_sd_db=rng.uniform(4, 9),
            body_db=rng.uniform(0.5, 3),
            most_body_db=rng.uniform(12, 30),
            packet_s=rng.uniform(0.0002, 0.0008),
            listening_share=rng.uniform(0.3, 0.9),
            gain_sd_db=rng.uniform(1, 4),
            floor_sd_db=rng.uniform(0, 2.5),
        )
