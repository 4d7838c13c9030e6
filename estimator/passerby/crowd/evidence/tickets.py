"""Tickets and turnstiles at gates with no probe. They are a census of those who came in."""

from dataclasses import replace

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.curve import divided, draws_of, normal_draws
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.flow import inside
from passerby.crowd.source import CrowdSource
from passerby.errors import NoAnswerError
from passerby.survey.coverage.days import WHOLE

METHOD = "tickets"
_UNSCANNED = 0.02  # Scanners miss a few, and count a few twice.


def by_scans(source: CrowdSource, draws: CrowdDraws) -> CrowdDraws:
    steps, counts = source.steps, [c for c in source.survey.event.hand_counts if c.scanned]
    if not (counts := [c for c in counts if steps.within(c.start_s, c.end_s).any()]):
        raise NoAnswerError("they need a gate probe on the same radio at the same time.")
    shares = np.array([steps.within(count.start_s, count.end_s) for count in counts])
    shares /= shares.sum(axis=1, keepdims=True)
    level = np.exp(_UNSCANNED * normal_draws("scans"))[:, None]

    def flow(name: str) -> Floats:
        return np.asarray(level * ([getattr(count, name) or 0 for count in counts] @ shares))

    came, went, devices = flow("people"), flow("out"), draws.devices
    people = np.maximum((came - flow("again")).sum(axis=1), 1)
    draws = replace(draws, method=METHOD, arrivals=steps.curve(METHOD, came), used=tuple(counts))
    if (every := devices.came(WHOLE, source.size)) is not None:
        draws = replace(draws, per_person=divided(every, people), of="devices")
    elif source.size.estimate:
        draws = replace(
            draws, per_person=divided(draws_of(source.size, "size"), people), of="lasting"
        )
    if not went.any():
        return draws
    fullness = devices.every.at(steps.time_s)[0] if devices.every else None
    present, went, _ = inside.balance(came, went, steps, fullness, np.random.default_rng(0))
    return replace(
        draws, present=steps.curve(METHOD, present), departures=steps.curve(METHOD, went)
    )
