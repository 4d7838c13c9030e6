"""The default size: the robust model, corrected where the crowd or the agents did not mix."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from passerby.errors import NoAnswerError, UsageError
from passerby.grading.agents import one_group
from passerby.grading.crowd import LEAST_REACHED, MORE_POSTS, REACHED_ENOUGH, ROAM, kept_to_parts
from passerby.grading.evidence import evidence_of
from passerby.grading.grade import Finding, Grade
from passerby.grading.hours import unwatched_hours
from passerby.grading.survey import grade_survey
from passerby.inputs.contents.tallies import CaptureHistories, Frequencies, Tally
from passerby.results import Estimate
from passerby.size.robust import size as robust
from passerby.size.robust.shapes import LOW_SHAPE
from passerby.size.sized import Sized
from passerby.size.unwatched import for_all_hours
from passerby.survey.summaries.contacts import GAP_S, find_contacts
from passerby.survey.summaries.crowd_movement import SLOTS, Mixing
from passerby.survey.summaries.gate_visits import has_gates
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

_TOO_FEW_RECAPTURES, _FEW_RECAPTURES = 5, 10
_TOO_FEW_SEEN, _FEW_SEEN = 0.2, 0.5  # Shares of the size.
_NEARLY_ALL = 0.95
_MOST_ON_BEATS = 0.7  # Seen, of the size. Below it, agents who keep apart make the size too high.
_MOST_PASSING, _DROPPING_IN_S = 1 / 3, 3600.0
_SURE_REACH = 0.8  # Of the measured reach.
_SURE_UNSEEN = 0.5  # Of the unseen at the interval's low end.


def default_size(data: Survey | Tally, gap_s: float | None) -> Sized:
    if isinstance(data, Survey):
        return _of_survey(data, gap_s)
    if gap_s is not None:
        raise UsageError("The gap between contacts needs sightings with times.")
    if isinstance(data, CaptureHistories):
        seen = int(data.caught.any(axis=1).sum())
        return _judged(robust.robust_size_from_histories(data.caught, data.occasions), seen)
    if isinstance(data, Frequencies):
        result = robust.robust_size_from_frequencies(data.times_seen, data.count)
        return _judged(result, int(data.count.sum()))
    raise NoAnswerError(
        "A summary does not say how often each individual was seen. `passerby compare` runs "
        "the methods that suit it."
    )


def _of_survey(survey: Survey, gap_s: float | None) -> Sized:
    evidence = evidence_of(survey, survey.choose_radio())
    mixing, counted = evidence.lasting, survey.lasting().by(Role.AGENT)
    seen = len(counted.devices)
    if evidence.enough_last and mixing.apart:
        sized = _by_zone(counted, mixing, fixed=evidence.fixed)
    elif one_group(evidence, survey):
        why = (
            "All the probes were in one spot" if evidence.fixed else "All the agents kept together"
        )
        sized = _from_returns(counted, why)
    else:
        sound = grade_survey(survey, "size")["grade"] is Grade.SOUND
        observer = "probe" if evidence.fixed else "agent"
        if gap_s is None:
            result = robust.robust_size_of(counted, observer=observer)
        else:
            result = robust.robust_size(find_contacts(counted, gap_s), observer=observer)
        sized = _judged(result, seen, sound=sound, fixed=evidence.fixed)
    if not evidence.enough_last:
        return sized
    if mixing.keeps_to_places or mixing.keep_to_beats:
        # Where people or agents are tied to places, agents may share too few devices.
        low = round(seen + _SURE_UNSEEN * ((sized.size.low or seen) - seen), 2)
        sized = replace(sized, size=replace(sized.size, low=low))
    on_beats = mixing.keep_to_beats and not (mixing.standing or mixing.apart)
    if on_beats and seen < _MOST_ON_BEATS * (sized.size.estimate or 0):
        reason = (
            "Each agent kept to one part of the site and they shared few devices, so the size "
            f"takes too many to have been missed. {ROAM}"
        )
        sized = replace(sized, findings=(*sized.findings, Finding(Grade.DOUBTFUL, reason)))
    sized, hours = replace(sized, brief=_passing_through(survey, counted)), survey.event.hours
    if sized.size.high and hours and any(unwatched_hours(evidence, hours)):
        sized = for_all_hours(sized, counted)
    return _by_area(sized, seen, mixing) if mixing.keeps_to_places else sized


def _passing_through(survey: Survey, counted: Survey) -> float:
    """Where people drop in and nothing fences the site, up to a third may walk straight through.

    They are hardly ever heard twice, so the contacts look just like those of a smaller crowd.
    """
    if has_gates(survey) or survey.event.entrances:
        return 0.0
    span_s = find_contacts(counted, GAP_S).usual_span_s()
    return -math.log(1 - _MOST_PASSING) * max(1 - span_s / _DROPPING_IN_S, 0)


def _judged(
    result: robust.RobustSize, seen: int, *, sound: bool = True, fixed: bool = False
) -> Sized:
    """Only a sound size may say what share was seen, or that its interval can be quoted."""
    findings, size = tuple(_doubts(result, seen, fixed=fixed)), result.size.estimate or seen
    warnings = result.warnings
    if sound and not findings:
        if result.shape < LOW_SHAPE and seen < _NEARLY_ALL * size:
            reason = (
                "Some were far easier to find than others, so the number missed may be far out. "
                "Next time, spread the effort evenly over the site and the hours."
            )
            findings = (Finding(Grade.DOUBTFUL, reason),)
        elif result.recaptures < _FEW_RECAPTURES and size > 1.2 * seen:
            warnings += (
                f"The size rests on only {result.recaptures} recaptures. Quote its interval, not "
                "the number.",
            )
        elif seen < _FEW_SEEN * size:
            warnings += (
                f"Only about {seen / size:.0%} were seen, so the size rests more on the model than "
                "on the data. More probes or more hours would help.",
            )
    return Sized(result.size, result.how, warnings, findings)


def _doubts(result: robust.RobustSize, seen: int, *, fixed: bool) -> Iterator[Finding]:
    size = result.size.estimate or seen
    if result.rivals:
        cause = f"agents keep to their own areas or hours. {ROAM}"
        if fixed:
            cause = f"each probe hears its own part of the crowd. {MORE_POSTS}"
        yield Finding(
            Grade.DOUBTFUL,
            f"The two estimates that the size combines disagree, at {min(result.rivals):,.0f} and "
            f"{max(result.rivals):,.0f}, as they do when {cause}",
        )
    few = result.recaptures < _TOO_FEW_RECAPTURES and size > 1.2 * seen
    if few or seen < _TOO_FEW_SEEN * size:
        yield Finding(
            Grade.DOUBTFUL,
            f"Only {result.recaptures:,} of the {seen:,} who were seen turned up again, which is "
            "too few to show how many were missed. Next time, use more probes or more hours.",
        )


def _from_returns(counted: Survey, why: str) -> Sized:
    """Those whom the agents could have met, from how often the best-placed probe heard each.

    A long contact counts once for each slot that it lasts, since it shows as much as a return.
    The size is Chao's lower bound. Returns are no independent meetings, and the default model
    would read the many who never return as still more who were never heard.
    """
    contacts = find_contacts(counted)
    bursts, seen = contacts.bursts, contacts.seen
    slot_s = max(np.ptp(counted.scans.time_s) / SLOTS, 1.0)
    times = np.zeros((seen, len(contacts.agents)), np.int32)
    slots = 1 + (bursts.end_s - bursts.start_s) // slot_s
    np.add.at(times, (bursts.device, bursts.agent), slots.astype(np.int32))
    once, twice = np.bincount(times.max(axis=1), minlength=3)[1:3].tolist()
    if once == seen:
        raise NoAnswerError("Nobody was seen twice, so the size has no upper limit. Sample more.")
    size = round(seen + once * (once - 1) / (2 * twice + 2), 2)
    how = f"{why}, so the size comes from how often each device was heard again."
    return Sized(Estimate(robust.METHOD, size, float(seen), None), how, ())


def _by_zone(counted: Survey, mixing: Mixing, *, fixed: bool) -> Sized:
    each, remedy = ("probe", MORE_POSTS) if fixed else ("agent", ROAM)
    sized = _from_returns(counted, f"Each {each} had its own part of the crowd")
    seen, size = len(counted.devices), sized.size.estimate or 0.0
    people = "the people kept to their own" if fixed else "so did the people"
    why = f"{kept_to_parts(fixed=fixed)}, and {people}"
    if not _countable_by_area(mixing):
        reason = f"{why}, so nothing shows how many were between them. They heard {seen:,}."
        return replace(sized, findings=(Finding(Grade.DOUBTFUL, f"{reason} {remedy}"),))
    if seen < _NEARLY_ALL * size or mixing.reached < _NEARLY_ALL:
        reason = f"{why}, so each part is counted by itself, which misses some. {remedy}"
        return replace(sized, findings=(Finding(Grade.AT_LEAST, reason),))
    reason = f"{why}. Together they reached the whole site, so each part is counted by itself."
    census = replace(sized.size, high=round(size / _NEARLY_ALL, 2))
    return replace(sized, size=census, findings=(Finding(Grade.SOUND, reason),))


def _countable_by_area(mixing: Mixing) -> bool:
    """Probes that stand still show their reach only where it overlaps."""
    return mixing.keeps_to_places and mixing.reached >= (
        _NEARLY_ALL if mixing.standing else LEAST_REACHED
    )


def _by_area(sized: Sized, seen: int, mixing: Mixing) -> Sized:
    """Allow for the part of the site that was out of reach, as if it were as full as the rest."""
    size = sized.size
    if not _countable_by_area(mixing):
        return replace(sized, size=replace(size, low=float(seen), high=None))
    if mixing.reached >= REACHED_ENOUGH:
        most = round(seen / min(mixing.cover(_SURE_REACH * mixing.reach_m), _NEARLY_ALL), 2)
        return replace(sized, size=replace(size, high=size.high and max(size.high, most)))
    by_area = round(max(size.estimate or 0, seen / mixing.reached), 2)
    how = f"Most people kept to one place, so they are counted by area. {seen:,} were heard in the "
    how += f"{mixing.reached:.0%} of the ground in reach, and the rest is taken to be as full."
    how += f" {sized.how}" if by_area == size.estimate else ""
    return replace(sized, size=Estimate(size.method, by_area, float(seen), None), how=how)
