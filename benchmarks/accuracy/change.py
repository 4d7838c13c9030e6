"""How often `change` calls two simulated crowds different, when they are equal and when not.

Every pair of days is compared, so the pairs share their luck: the runs say how much evidence it is.
"""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path
from typing import Any

import passerby
from benchmarks.tables import print_table
from passerby.event import Ratio
from passerby.results import to_json
from passerby.survey.load import loaded_survey

_PEOPLE, _MORE = 2000, 2600
_DAY: dict[str, Any] = {"preset": "today", "hours": 4, "area_m2": 15_000, "untidy": True}
_Answers = dict[str, dict[str, Any]]


def run(runs: int | None) -> None:
    runs = runs or 32
    first = _day(_PEOPLE, 0, None)["Hand counts"]["ratio"]
    ratio = Ratio(**first)
    equal = [_day(_PEOPLE, 1 + seed, ratio) for seed in range(runs)]
    larger = [_day(_MORE, 1001 + seed, ratio) for seed in range(runs // 4)]
    rows = []
    for way in equal[0]:
        same, more = ([day[way] for day in days] for days in (equal, larger))
        rows.append(
            [way, *_called(list(combinations(same, 2))), _called([*product(same, more)])[1]]
        )
    header = (
        "People from",
        "Equal: with a verdict",
        "Called different",
        "30% more: called different",
    )
    print_table(
        f"The change in attendance, {runs} equal days and {len(larger)} larger", header, rows
    )


def _day(people: int, seed: int, ratio: Ratio | None) -> _Answers:
    with tempfile.TemporaryDirectory() as folder:
        passerby.simulate(folder, people=people, seed=seed, **_DAY)
        survey = loaded_survey(passerby.load(folder, event=Path(folder, "event.toml")))
    answers = {"Hand counts": to_json(passerby.estimate(survey))}
    if ratio:
        bare = replace(survey, event=replace(survey.event, hand_counts=(), head_counts=()))
        answers["One given ratio"] = to_json(passerby.estimate(bare, ratio=ratio))
    return answers


def _called(pairs: Sequence[tuple[Any, Any]]) -> tuple[str, str]:
    found = [passerby.change(*pair)["attendance"].more_than_error for pair in pairs]
    judged = [each for each in found if each is not None]
    return f"{len(judged)} of {len(found)}", f"{sum(judged) / max(len(judged), 1):.1%}"
