"""Gates, attendance, rotating addresses and equipment."""

import csv
import gzip
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import passerby
from benchmarks.days import simulated_day
from benchmarks.tables import print_table, real_data
from benchmarks.traces import draws
from passerby.answers.gates import compare_with_gates
from passerby.results import Estimate
from passerby.survey.screening.screen import screen
from passerby_agent.privacy.addresses import AddressClass
from passerby_agent.store.records import Role

FIRST_SEED = 1000
HEADER = ("Count", "Mean error", "Bias", "Interval holds", "Mean half-width")
_LISTED_DBM = -1  # Marks the lab's computers. Screening never reads the signal's strength.


def run(runs: int | None) -> None:
    _gates_and_people(runs or 20)
    _rotating(runs or 10)
    _hidden_rotation(runs or 5)
    if folder := real_data("screening on real data"):
        _real_traces(folder, runs or 20)
        _lab_computers(folder / "wifi")


def _day(seed: int, **options: float):
    folder, truth = simulated_day("paleo", seed, **options)
    return passerby.load(folder, event=folder / "event.toml"), truth


def _row(name: str, found: Sequence[tuple[Estimate, float]]) -> list[str]:
    best, low, high = np.array([(e.estimate, e.low, e.high or np.inf) for e, _ in found]).T
    truth = np.array([truth for _, truth in found])
    error, holds = best / truth - 1, (low <= truth) & (truth <= high)
    figures = f"{np.abs(error).mean():.1%}", f"{error.mean():+.1%}", f"{holds.sum()}/{len(holds)}"
    return [name, *figures, f"{np.mean((high - low) / 2 / best):.1%}"]


def _gates_and_people(runs: int) -> None:
    people, checked, alone, measures = [], [], [], []
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        survey, truth = _day(seed)
        answer = passerby.estimate(survey)
        gates, by_itself = answer.gates, compare_with_gates(survey.by(Role.GATE), None)[0]
        people.append((answer.attendance, truth.attendance))
        checked.append((gates.count, truth.size))
        alone.append((by_itself.count, truth.size))
        complete, outside = truth.seen_at_gates / truth.size, gates.heard - truth.seen_at_gates
        measures.append(
            [
                (complete, gates.completeness, by_itself.completeness),
                (outside, gates.passers_by, by_itself.passers_by),
            ]
        )
    rows = [
        _row("`attendance`, from five half-hour hand counts", people),
        _row("the gates' count, checked by agents", checked),
        _row("the gates' count, alone", alone),
    ]
    print_table(f"Gates and people, {runs} simulated Paléo days", HEADER, rows)
    complete, outside = np.mean(measures, axis=0)
    print_table(
        "What the gates missed, on the same days",
        ("Mean of", "Truth", "Checked by agents", "Gates alone"),
        [
            ["completeness", *(f"{share:.1%}" for share in complete)],
            ["passers-by heard", *(f"{count:.0f}" for count in outside)],
        ],
    )


def _rotating(runs: int) -> None:
    sizes, devices = [], []
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        survey, truth = _day(seed, rotating_share=0.9)
        answer = passerby.estimate(survey.by(Role.AGENT))
        sizes.append((answer.size, truth.size))
        devices.append((answer.devices, truth.devices))
    rows = [_row("`size`", sizes), _row("`devices`", devices)]
    print_table(f"Nine devices in ten rotating, {runs} simulated Paléo days", HEADER, rows)


def _hidden_rotation(runs: int) -> None:
    static, unstated, unstated_at_gates = [], [], []
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        survey, truth = _day(seed, false_static_share=0.5)
        static.append((passerby.estimate(_rescreened(survey.by(Role.AGENT))).size, truth.size))
        survey, truth = _day(seed, rotating_share=0.9)
        for found, probes in ((unstated, survey.by(Role.AGENT)), (unstated_at_gates, survey)):
            screened = _rescreened(probes, AddressClass.ASSUMED_LASTING)
            found.append((passerby.estimate(screened).size, truth.size))
    rows = [
        _row('half of the "static" devices rotate, no gates', static),
        _row("nine in ten rotate, no address has a kind, with gates", unstated_at_gates),
        _row("the same, no gates", unstated),
    ]
    print_table(f"`size` where rotation must be detected, {runs} simulated days", HEADER, rows)


def _rescreened(survey, every_class: AddressClass | None = None):
    """Forget which addresses were found to rotate, and perhaps their classes, and judge again."""
    classes = survey.devices.address_class
    if every_class:
        classes = np.full_like(classes, every_class)
    lasting = classes != AddressClass.BLE_RESOLVABLE
    return screen(
        replace(survey, devices=replace(survey.devices, address_class=classes, lasting=lasting))
    )


def _real_traces(folder: Path, seeds: int) -> None:
    lost, warned = [], 0
    for draw in draws(folder, range(FIRST_SEED, FIRST_SEED + seeds)):
        met = draw.rows[np.isin(draw.rows[:, 1:], draw.agents).any(axis=1), 1:]
        lost.append(len(np.setdiff1d(met, draw.agents)) - draw.survey.devices.lasting.sum())
        warned += any("rotate" in warning for warning in draw.survey.warnings)
    print_table(
        "False alarms on real contact traces, where nothing rotates and there is no equipment",
        ("Draws", "That lost a badge", "Most badges lost", "That warned of rotation"),
        [[len(lost), np.count_nonzero(lost), max(lost), warned]],
    )


def _lab_computers(folder: Path) -> None:
    listed = set((folder / "brno_fixed_machines.txt").read_text().split())
    rows = []
    for path in sorted(folder.glob("brno_*.csv.gz")):
        with gzip.open(path, "rt", encoding="utf-8", errors="replace") as file:
            frames = list(csv.DictReader(file, delimiter=";", quoting=csv.QUOTE_NONE))
        lasting = {frame["src"] for frame in frames if frame["randomized"] == "0"}
        with tempfile.TemporaryDirectory() as scratch:
            table = Path(scratch) / "sightings.csv"
            dbm = {source: _LISTED_DBM if source in listed else -70 for source in lasting}
            lines = (
                f"{f['datetime']},lab,{f['src']},wifi,{dbm.get(f['src'], -70)}\n" for f in frames
            )
            table.write_text("time,probe,device,radio,rssi\n" + "".join(lines))
            survey = passerby.load(table, time_zone="Europe/Prague", period_s=80).lasting()
        kept = len(np.unique(survey.sightings.device[survey.sightings.rssi_dbm == _LISTED_DBM]))
        computers, others = len(lasting & listed), len(lasting - listed)
        rows.append(
            [
                path.name.removesuffix(".csv.gz"),
                f"{np.ptp(survey.scans.time_s) / 3600:.1f}",
                f"{computers - kept} of {computers}",
                f"{others - (len(survey.devices) - kept)} of {others}",
            ]
        )
    header = "Capture", "Hours", "Listed computers left out", "Other lasting addresses left out"
    print_table("Fixed equipment in the Brno lab (real)", header, rows)
