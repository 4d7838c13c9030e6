"""The last step of loading: addresses that are not what their class suggests."""

from dataclasses import replace

import numpy as np

from passerby.arrays import Bools, Ints
from passerby.inputs.contents.recording import RADIOS
from passerby.results import Detail
from passerby.survey.screening.always_in_range import always_in_range
from passerby.survey.screening.lifetimes import find_lifetimes
from passerby.survey.screening.never_moving import never_moving, perhaps_fixed, there_all_day
from passerby.survey.screening.rotation import (
    LifetimeEvidence,
    Proof,
    RotationVerdict,
    judge_class,
    rotating_devices,
    with_period,
)
from passerby.survey.survey import StandIns, Survey
from passerby.threads import beside
from passerby_agent.privacy.addresses import AddressClass
from passerby_agent.store.records import Role

_DOUBTFUL = {
    AddressClass.BLE_STATIC: '"static" BLE addresses',
    AddressClass.BLE_MAYBE_STATIC: 'untyped BLE addresses that look "static"',
    AddressClass.BLE_MAYBE_RESOLVABLE: "untyped BLE addresses that look resolvable",
    AddressClass.BLE_MAYBE_NON_RESOLVABLE: "untyped BLE addresses that look non-resolvable",
    AddressClass.ASSUMED_LASTING: "addresses of no stated kind",
}
_REMEDY = "Recording whether each address is lasting or rotating would settle it."


def screen(survey: Survey) -> Survey:
    """Leave out equipment, and mark as rotating the addresses that are seen to rotate."""
    lasting, equipment = survey.devices.lasting.copy(), np.zeros(len(survey.devices), bool)
    warnings, stand_ins, in_doubt = [], [], {}
    sighted = survey.keep(scans=~survey.scans_by_sensors())  # With the same devices.
    for radio in sighted.radios if lasting.any() else ():
        scans = sighted.scans.radio == RADIOS.index(radio)
        evidence, fixed, carried = _find_equipment(sighted, scans)
        equipment |= fixed | carried
        warnings += _equipment_warnings(int(fixed.sum()), int(carried.sum()))

        classes = survey.devices.address_class
        counted = survey.devices.lasting & (evidence.lives.heard | evidence.at_gate) & ~equipment
        peers = counted & ~np.isin(classes, list(_DOUBTFUL))
        for address_class, name in _DOUBTFUL.items():
            members = counted & (classes == address_class)
            suspected = address_class is not AddressClass.ASSUMED_LASTING
            if not members.any():
                continue
            own = with_period(evidence, members, suspected=suspected)
            if verdict := judge_class(own, members, peers, suspected=suspected):
                rotating, guessed, warning = _act(own, members, verdict, name)
                lasting[rotating] = False
                is_settled = suspected and verdict.proof is not Proof.NONE
                warnings.append(Detail(warning) if is_settled else warning)
                if guessed:
                    share = guessed / (lasting & counted & evidence.lives.heard).sum()
                    stand_ins.append(StandIns(radio, float(share), verdict.error))
        if doubted := _perhaps_equipment(sighted, evidence, counted & lasting):
            in_doubt[radio] = doubted
    if not (warnings or in_doubt):
        return survey
    devices = replace(survey.devices, lasting=lasting)
    screened = replace(
        survey, devices=devices, stand_ins=tuple(stand_ins), perhaps_equipment=in_doubt
    )
    return screened.keep(devices=~equipment).warn(*warnings)


def _gather(survey: Survey, scans: Bools) -> LifetimeEvidence:
    agents = scans & survey.scans_by(Role.AGENT)
    judges = agents if agents.any() else scans
    lives, gates = find_lifetimes(survey, judges), find_lifetimes(survey, scans & ~judges)
    time_s = survey.scans.time_s
    first_s = time_s[np.minimum(lives.first_scan, gates.first_scan)]
    last_s = time_s[np.maximum(lives.last_scan, gates.last_scan)]
    span_s = np.where(lives.heard & gates.heard, last_s - first_s, lives.span_s + gates.span_s)
    return LifetimeEvidence(survey, judges, lives, span_s, gates.heard)


def _find_equipment(survey: Survey, scans: Bools) -> tuple[LifetimeEvidence, Bools, Bools]:
    """The evidence, the fixed devices, and those that agents carried."""
    evidence, still = _gather(survey, scans), np.zeros(len(survey.devices), bool)
    with beside(always_in_range, survey, scans, evidence.whole_span_s) as in_range:
        placed = scans & survey.scans_by(Role.AGENT) & np.isfinite(survey.scans.lat)
        if placed.any():
            same = np.array_equal(placed, evidence.scans)
            lives = evidence.lives if same else find_lifetimes(survey, placed)
            still |= never_moving(survey, placed, lives, evidence.at_gate)
            still |= there_all_day(survey, placed, lives, evidence.at_gate)
    fixed, carried = in_range.result()
    return evidence, fixed | still, carried & ~still


def _perhaps_equipment(survey: Survey, evidence: LifetimeEvidence, counted: Bools) -> int:
    placed = evidence.scans & survey.scans_by(Role.AGENT) & np.isfinite(survey.scans.lat)
    if not placed.any():
        return 0
    same = np.array_equal(placed, evidence.scans)
    lives = evidence.lives if same else find_lifetimes(survey, placed)
    return perhaps_fixed(survey, placed, lives, counted)


def _equipment_warnings(fixed: int, carried: int) -> list[str]:
    warnings: list[str] = []
    if fixed:
        warnings.append(
            Detail(
                f"Left out {_devices(fixed)} that stayed in one place from start to finish, as "
                "fixed equipment such as tills, beacons and computers."
            )
        )
    if carried:
        warnings.append(
            f"Left out {_devices(carried)} that one probe heard in nearly every scan: the crew's "
            "own phone, or equipment beside it. List your own devices in the event file."
        )
    return warnings


def _devices(count: int) -> str:
    return f"{count:,} device{'s' * (count != 1)}"


def _act(
    evidence: LifetimeEvidence, members: Bools, verdict: RotationVerdict, name: str
) -> tuple[Ints, float, str]:
    """The devices that turn out to rotate, how many that stay are in doubt, and a warning."""
    period, total = f"{evidence.period_s // 60:.0f} minutes", members.sum()
    if verdict.proof is Proof.NONE:
        warning = (
            f"Most of the {total:,} {name} vanished within {period}. Either people pass through "
            "quickly, or the addresses rotate and the size is far too high. They were counted as "
            f"lasting. {_REMEDY}"
        )
        return np.empty(0, np.int64), 0.0, warning
    rotating, guessed = rotating_devices(evidence, members, verdict)
    rotate = "may well rotate" if verdict.proof is Proof.UNTOLD else "in fact rotate"
    if len(rotating) == total:
        warning = (
            f"The {total:,} {name} {rotate}: hardly any was heard for over {period}. They do "
            "not count towards the size. If instead nobody stayed that long, mark them as lasting "
            "in a sightings table's address column."
        )
        return rotating, 0.0, warning
    warning = (
        f"About {len(rotating):,} of the {total:,} {name} {rotate}: far more vanished within "
        f"{period} than lasting devices explain. They do not count towards the size."
    )
    if guessed and verdict.proof is not Proof.PEERS:
        warning += (
            " How many of the brief addresses do last is extrapolated, which widens the size's "
            f"interval. {_REMEDY}"
        )
    return rotating, guessed, warning
