"""Receivers that differ in how much they catch, and in the strength that they report."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from passerby.simulation.radio.hearing import Hearings
from passerby.simulation.untidy.settings import Untidiness


@dataclass(frozen=True)
class ProbeReceiver:
    caught_share: float  # Of the sightings that the best would make, near or far.
    rssi_error_db: int

    @classmethod
    def drawn(cls, untidy: Untidiness, rng: np.random.Generator) -> Self:
        caught_share = untidy.worst_receiver_share ** rng.random()
        return cls(caught_share, round(rng.normal(0, untidy.rssi_error_sd_db)))

    def reports(self, heard: Hearings, rng: np.random.Generator) -> Hearings:
        caught = heard.take(rng.random(len(heard)) < self.caught_share)
        return replace(caught, rssi_dbm=caught.rssi_dbm + self.rssi_error_db)
