"""Turns a preset and the options that vary it into a scenario, or says why it cannot."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from passerby.errors import UsageError
from passerby.simulation.market.settings import Market
from passerby.simulation.presets import PRESETS
from passerby.simulation.radio.airwaves import Airwaves
from passerby.simulation.scenario import Humps, Scenario, Walk
from passerby.simulation.situation import Situation
from passerby.simulation.untidy.settings import Untidiness
from passerby_agent.privacy.addresses import Radio

_MOST_DEVICES = 500_000
_USUAL = Situation()
_SHOPPING = ((0.45, 0.3, 0.16), (0.4, 0.58, 0.12), (0.15, 0.8, 0.15))
_MARKET_OPTIONS = ("posts", "asked", "entry_counts")
_MARKET_LASTING_SHARE = 0.02
_MARCHING = ((0.3, 0.15, 0.05), (0.45, 0.35, 0.1), (0.25, 0.55, 0.06))
_WALKS: tuple[Walk, ...] = ("as-visitors", "touring", "roaming")
_BOUNDS = {
    "agents": (1, 500),
    "hours": (1, 72),
    "shift_hours": (0.25, 72),
    "stay_hours": (0.25, 72),
    "people": (1, 5_000_000),
    "size": (1, _MOST_DEVICES),
    "area_m2": (2_000, 5_000_000),
    "rotating_share": (0, 1),
    "false_static_share": (0, 0.95),
    "lasting_share": (0, 1),
    "posts": (0, 50),
    "asked": (0, 5_000),
    "entry_counts": (0, 24),
}


def make_scenario(
    preset: str,
    second_radio: str | None,
    vary: np.random.Generator | None = None,
    situation: Situation = _USUAL,
    *,
    untidy: bool = False,
    **options: float | None,
) -> Scenario:
    """A preset with these options changed. None leaves an option as the preset has it.

    With `vary`, all that the options leave open is drawn from wide ranges.
    """
    if preset not in PRESETS:
        raise UsageError(f"There is no preset {preset!r}. Choose {' or '.join(PRESETS)}.")
    base = PRESETS[preset]
    given = {name: value for name, value in options.items() if value is not None}
    for name, value in given.items():
        least, most = _BOUNDS[name]
        least = 0 if name == "agents" and situation.layout == "market" else least
        if not least <= value <= most:
            raise UsageError(f"{name} must be from {least:,} to {most:,}, not {value:,}.")
    _check_world(base, given, varied=vary is not None)
    if vary is not None:
        base = _varied(base, vary)
    if untidy:
        if not base.airwaves:
            raise UsageError(f"Only the today preset can be untidy, not {preset}.")
        base = replace(base, untidy=Untidiness() if vary is None else Untidiness.drawn(vary))
    base = _situated(base, situation, given)
    if situation.layout == "market":
        base = _at_market(base, given, vary)
    elif stray := [name for name in _MARKET_OPTIONS if name in given]:
        raise UsageError(f"Only the market layout takes {' and '.join(stray)}.")
    hours = given.get("hours", base.hours)
    crowd = given.get("size", base.size) / base.size
    people = round(given.get("people", base.people * crowd))
    size = max(1, round(given.get("size", base.size * people / base.people)))
    scenario = replace(
        base,
        agents=round(given.get("agents", base.agents)),
        hours=hours,
        shift_hours=given.get("shift_hours", base.shift_hours / base.hours * hours),
        stay_hours=given.get(
            "stay_hours", base.stay_hours and base.stay_hours / base.hours * hours
        ),
        people=people,
        size=round(given["lasting_share"] * people) if "lasting_share" in given else size,
        area_m2=given.get("area_m2", base.area_m2),
        rotating_share=given.get("rotating_share", base.rotating_share),
        false_static_share=given.get("false_static_share", base.false_static_share),
        second_radio=_second_radio(base, second_radio),
    )
    _check(scenario)
    return scenario


def _varied(base: Scenario, rng: np.random.Generator) -> Scenario:
    people = round(np.exp(rng.uniform(np.log(6_000), np.log(20_000))))
    hours = round(rng.uniform(5, 9), 1)
    return replace(
        base,
        hours=hours,
        shift_hours=hours * rng.uniform(0.85, 1),
        stay_hours=hours * rng.uniform(0.15, 0.6),
        people=people,
        size=max(1, round(people * rng.uniform(0, 0.1))),
        area_m2=round(people * np.exp(rng.uniform(np.log(3), np.log(10)))),
        mean_group=rng.uniform(1.5, 3.5),
        agents=int(rng.integers(6, 11)),
        range_m=rng.uniform(14, 30),
        venue="festival" if rng.random() < 0.4 else "fair",
        walk=_WALKS[rng.integers(len(_WALKS))],
        airwaves=Airwaves.drawn(rng),
        senders=rng.uniform(0.8, 1.8),
    )


def _situated(base: Scenario, situation: Situation, given: dict[str, float]) -> Scenario:
    if base.venue == "campus" and situation.layout != _USUAL.layout:
        raise UsageError("The campus has no fence. Other layouts are for paleo and today.")
    if situation.days > 1 and given.get("hours", base.hours) > 18:
        raise UsageError("With several days, each can last 18 hours at most.")
    base = replace(base, situation=situation)
    if situation.has_agents:
        return base
    if given.keys() & {"agents", "shift_hours"}:
        raise UsageError(f"A simulated {situation.layout} has fixed probes only, and no agents.")
    base = replace(base, name=f"Simulated {situation.layout}", agents=0, shift_hours=0.0)
    if situation.layout == "march":
        return replace(base, venue="street", hours=3.0, stay_hours=None, arrivals=_MARCHING)
    people = base.people // 40
    return replace(
        base,
        venue="fair",
        people=people,
        size=max(1, base.size // 40),
        area_m2=2.0 * given.get("people", people),
        fixed_devices=min(3, base.fixed_devices),
    )


def _at_market(
    base: Scenario, given: dict[str, float], vary: np.random.Generator | None
) -> Scenario:
    if not base.airwaves:
        raise UsageError(f"A market needs the today preset, not {base.preset}.")
    market, outside = Market(), Untidiness()
    visits, hours, stay_min, area_m2 = 4_000.0, 5.0, 35.0, 6_000.0
    arrivals: Humps = _SHOPPING
    if vary is not None:
        # A stream of its own, so that the same market can be had tidy and untidy.
        (rng,) = vary.spawn(1)
        market, outside = Market.drawn(rng), Untidiness.drawn(rng)
        visits, hours = rng.uniform(2_000, 6_000), round(rng.uniform(4, 6), 1)
        stay_min, area_m2 = rng.uniform(15, 60), round(2_500 * 5 ** rng.random())
        weights = rng.dirichlet(np.ones(rng.integers(1, 4))).tolist()
        arrivals = tuple((w, rng.uniform(0.1, 0.9), rng.uniform(0.1, 0.3)) for w in weights)
    posts, asked, entry_counts = (
        round(given.get(name, getattr(market, name))) for name in _MARKET_OPTIONS
    )
    if not posts and not given.get("agents"):
        raise UsageError("A market with no posts needs agents, or nothing would scan.")
    hours = given.get("hours", hours)
    people = round(given.get("people", visits / (1 - market.through_share)))
    return replace(
        base,
        name="Simulated market",
        venue="square",
        opens=datetime(2026, 7, 25, 9),
        hours=hours,
        shift_hours=base.shift_hours / base.hours * hours,
        stay_hours=stay_min / 60,
        area_m2=area_m2,
        people=people,
        size=max(1, round(_MARKET_LASTING_SHARE * people)),
        mean_group=1 + (base.mean_group - 1) / 2,
        arrivals=arrivals,
        agents=0,
        untidy=replace(outside, queue_min=0.0) if base.untidy else outside.outsiders_only(),
        market=replace(market, posts=posts, asked=asked, entry_counts=entry_counts),
    )


def _check_world(base: Scenario, given: dict[str, float], *, varied: bool) -> None:
    if not base.airwaves and (varied or "lasting_share" in given):
        raise UsageError("Only the today preset can be varied or take a lasting share.")
    if base.airwaves and given.keys() & {"rotating_share", "false_static_share"}:
        raise UsageError(
            "In the today preset nearly every address rotates, and so do most static ones. Set "
            "the lasting share instead: the share of people who have an address that lasts."
        )
    if {"size", "lasting_share"} <= given.keys():
        raise UsageError("Give either the size or the lasting share, not both.")


def _second_radio(base: Scenario, name: str | None) -> Radio | None:
    others = [radio for radio in (Radio.CLASSIC, Radio.BLE, Radio.WIFI) if radio != base.radio]
    if name is not None and name not in others:
        raise UsageError(
            f"The {base.preset} preset scans {base.radio}, "
            f"so its second radio is {' or '.join(others)}, not {name!r}."
        )
    return None if name is None else Radio(name)


def _check(scenario: Scenario) -> None:
    for name, hours in (("shift", scenario.shift_hours), ("stay", scenario.stay_hours or 0)):
        if hours > scenario.hours:
            raise UsageError(
                f"A {name} of {hours:g} hours does not fit in an event of {scenario.hours:g}."
            )
    if scenario.false_static_share and scenario.radio is not Radio.BLE:
        raise UsageError(f"Only BLE has static addresses, and {scenario.preset} scans Wi-Fi.")
    if (devices := scenario.lasting + scenario.rotating) > _MOST_DEVICES:
        raise UsageError(
            f"That makes {devices:,} devices, more than the limit of {_MOST_DEVICES:,}. "
            "Lower the size or the rotating share."
        )
