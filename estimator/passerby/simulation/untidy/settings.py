"""How untidy a day is.

Few of these sizes have been measured, so `Untidiness.drawn` takes each from a wide range. Four
follow measurements, and the rest are guesses:

- In the PILOT recordings, 6% of the addresses heard in a minute in a public room lived under a
  minute. In its offices and homes, 14% lived over an hour.
- Of three Pis in a library in Cartagena, the busiest heard 1.2 to 1.7 times the quietest's number.
- At three counted sites, addresses a walker varied by 17% to 35% between periods.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np


@dataclass(frozen=True)
class Untidiness:
    street_walkers_an_hour: float = 400.0
    street_m: float = 12.0  # From the fence to the middle of the street.
    neighbours_per_100_m: float = 50.0  # Devices, along the fence.
    neighbours_lasting_share: float = 0.14  # As measured in offices and homes.
    short_lived_share: float = 0.06  # Of the addresses sent in a minute, as in public rooms.
    asleep_share: float = 0.15  # Of the time, for the average device.
    sleep_min: float = 10.0  # One sleep, for the median device.
    queue_min: float = 6.0  # The wait at the busiest gate at its busiest.
    # Of the sightings that the best receiver makes, the share that the worst does. The busiest of
    # three then hears about 1.4 times as much as the quietest. In a library it was 1.2 to 1.7.
    worst_receiver_share: float = 0.5
    rssi_error_sd_db: float = 3.0  # Between receivers, in the strength that they report.
    # Of the log of devices a person. Together they make 25%, where real sites had 17% to 35%.
    drift_in_day_sd: float = 0.15
    drift_between_days_sd: float = 0.2

    def outsiders_only(self) -> Self:
        """The street and the neighbours, and nothing else."""
        return replace(
            self,
            short_lived_share=0.0,
            asleep_share=0.0,
            queue_min=0.0,
            worst_receiver_share=1.0,
            rssi_error_sd_db=0.0,
            drift_in_day_sd=0.0,
            drift_between_days_sd=0.0,
        )

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> Self:
        def log_uniform(least: float, most: float) -> float:
            return float(least * (most / least) ** rng.random())

        return cls(
            street_walkers_an_hour=log_uniform(100, 1_500),
            street_m=rng.uniform(6, 25),
            neighbours_per_100_m=log_uniform(15, 150),
            neighbours_lasting_share=rng.uniform(0.05, 0.3),
            short_lived_share=log_uniform(0.02, 0.2),
            asleep_share=rng.uniform(0.05, 0.3),
            sleep_min=log_uniform(3, 30),
            queue_min=log_uniform(2, 20),
            worst_receiver_share=rng.uniform(0.35, 0.7),
            rssi_error_sd_db=rng.uniform(1, 5),
            drift_in_day_sd=rng.uniform(0.05, 0.25),
            drift_between_days_sd=rng.uniform(0.1, 0.35),
        )
