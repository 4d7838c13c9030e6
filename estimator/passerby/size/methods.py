"""The size by any one method."""

import math
from dataclasses import dataclass, replace

from passerby.errors import NoAnswerError, UsageError
from passerby.inputs.contents.tallies import Tally
from passerby.results import Estimate, Z
from passerby.size.default import default_size
from passerby.size.robust import size as robust
from passerby.size.scaling import scale
from passerby.size.sized import Sized as Sized
from passerby.survey.coverage.standing import all_fixed
from passerby.survey.summaries.contacts import check_gap
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

DEFAULT = robust.METHOD
PAPERS = ("poisson-gamma", "poisson-gamma-2011")
JOINT = "poisson-gamma-joint"
POISSON_GAMMA = (DEFAULT, *PAPERS, JOINT)


@dataclass(frozen=True)
class ModelOptions:
    """The choices that the papers' models leave open."""

    stays: str | None = None
    gap_s: float | None = None
    moments_min: tuple[float, float, float, float] | None = None


def size_by(method: str, data: Survey | Tally, options: ModelOptions | None = None) -> Sized:
    """A survey should hold one radio. Raises NoAnswerError where the data give no number."""
    options = options or ModelOptions()
    check_method(method, options)
    if not isinstance(data, Survey):
        return _fit(method, data, options)
    _check_agents(data)
    sized = _fit(method, data, options)
    size = _allow_for_stand_ins(sized.size, data)
    if (wider := allow_for_equipment(size, data)) is size:
        return replace(sized, size=size)
    how = f"{sized.how} The low end allows for some that kept to one spot being equipment."
    return replace(sized, size=wider, how=how)


def size_or_reason(method: str, data: Survey | Tally, options: ModelOptions | None = None) -> Sized:
    try:
        return size_by(method, data, options)
    except NoAnswerError as error:
        return Sized(Estimate(method, None, None, None), str(error), ())


def allow_for_equipment(count: Estimate, survey: Survey) -> Estimate:
    """Take off the low end of a count of lasting devices those that may be tills or beacons."""
    doubted = survey.doubted()
    if not (doubted and count.estimate and count.low):
        return count
    low = count.estimate - math.hypot(count.estimate - count.low, doubted)
    return replace(count, low=float(max(math.floor(low), 1)))


def _allow_for_stand_ins(size: Estimate, survey: Survey) -> Estimate:
    """Widen the interval where the number of devices met once is itself an estimate.

    They count themselves, and the unseen grow as their square, as in Chao's f1^2 / 2 f2.
    """
    stand_ins = [group for group in survey.stand_ins if group.radio in survey.radios]
    if not stand_ins or not size.estimate:
        return size
    seen = int(survey.by(Role.AGENT).devices.lasting.sum())
    coverage = min(1.0, seen / size.estimate)
    reach = Z * max(g.error * (g.share * coverage + 2 * (1 - coverage)) for g in stand_ins)
    wider = scale(size, 1.0, reach, reach, size.method)
    sure = seen * (1 - sum(group.share for group in stand_ins))
    return replace(wider, low=wider.low and max(wider.low, sure))


def _fit(method: str, data: Survey | Tally, options: ModelOptions) -> Sized:
    if method == DEFAULT:
        return default_size(data, options.gap_s)
    if method in PAPERS:
        from passerby.size.papers.recipe import paper_size

        paper = paper_size(data, method, **vars(options))
        return Sized(paper.size, paper.how, paper.warnings)
    if method == JOINT:
        from passerby.map.joint_fit import joint_size

        if isinstance(data, Tally):
            raise NoAnswerError("The joint model needs sightings with positions.")
        joint = joint_size(data, **vars(options))
        return Sized(joint.size, joint.how, joint.warnings)
    return _classical(method, data)


def check_method(method: str, options: ModelOptions) -> None:
    if method not in POISSON_GAMMA:
        from passerby.classical.registry import NAMES, check_name

        check_name(method, (*POISSON_GAMMA, *NAMES))
        if options.gap_s is not None:
            raise UsageError(f"{method} does not use contacts, so it takes no gap.")
    if method not in (*PAPERS, JOINT) and (options.stays or options.moments_min):
        raise UsageError(
            f"{method} needs no arrival and departure times. They are for {', '.join(PAPERS)} "
            f"and {JOINT}: choose one with --method."
        )
    check_gap(options.gap_s)


def _check_agents(survey: Survey) -> None:
    by_agents = survey.scans_by(Role.AGENT)
    if not by_agents.any():
        raise NoAnswerError("There are no agents' scans, only the gates'. A size needs agents.")
    heard = survey.sightings.device[by_agents[survey.sightings.scan]]
    who = "probes" if all_fixed(survey) else "agents"
    if not len(heard):
        raise NoAnswerError(f"The {who} heard nothing. `passerby-agent doctor` checks a radio.")
    if not survey.devices.lasting[heard].any():
        raise NoAnswerError(
            f"The {who} heard no lasting address, only rotating ones, so no device can be known "
            "again. A timeline and a density map still work. For a size, also scan Bluetooth "
            "Classic, whose addresses last."
        )


def _classical(method: str, data: Survey | Tally) -> Sized:
    from passerby.classical.registry import NoAnswer, run
    from passerby.classical.study import study_of

    row = run(method, study_of(data))
    if isinstance(row, NoAnswer):
        raise NoAnswerError(row.error)
    return Sized(Estimate(method, row.estimate, row.low, row.high), row.assumptions, row.notes)
