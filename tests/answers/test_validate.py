import json

import pytest

import passerby
from passerby.results import to_json, utc


def table(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def stamp(time_s):
    return to_json(utc(time_s))


@pytest.fixture
def day(simulated):
    return simulated(lasting_share=0, layout="two-way")


def test_head_counts_are_scored_and_never_move_the_answer(day, cli, tmp_path):
    folder, survey, truth = day
    rows = list(zip(map(stamp, truth.time_s), truth.people_present, strict=True))[30:-30:20]
    true = table(tmp_path / "true.csv", "time,people", [*rows, ("2020-01-01T00:00Z", 5)])
    doubled = table(tmp_path / "doubled.csv", "time,people", [(t, 2 * n) for t, n in rows])
    arguments = "validate", folder, "--event", folder / "event.toml", "--against", true
    right, wrong = json.loads(cli(*arguments, "--json").stdout), passerby.validate(survey, doubled)
    assert right["error"] < wrong.error / 2
    assert wrong.held < 0.2 < 0.7 < right["held"]
    assert [row["predicted"] for row in right["counts"]] == [
        None,
        *(to_json(row.predicted) for row in wrong.counts),
    ]
    assert not any(row["used"] for row in right["counts"])
    assert "are not scored" in right["warnings"][-1]
    assert "not covered" in cli(*arguments).stdout
    assert len(wrong.to_polars()) == len(rows)


def test_a_count_that_the_event_holds_too_is_taken_out_of_the_fit(day, tmp_path):
    survey = day[1]
    own = survey.event.hand_counts[2]
    row = own.gate, stamp(own.start_s), stamp(own.end_s), own.people
    found = passerby.validate(survey, table(tmp_path / "one.csv", "gate,start,end,people", [row]))
    checked = passerby.estimate(survey).count_check.counts[2]
    assert found.counts[0].predicted.estimate == pytest.approx(checked.predicted.estimate, rel=0.03)
    assert found.counts[0].predicted.high == pytest.approx(checked.predicted.high, rel=0.1)
    assert "were left out" in found.warnings[-1]


def test_a_zone_is_scored_by_its_share(day, tmp_path):
    _, survey, _ = day
    zone = passerby.zones(survey).zones[0]
    row = to_json(zone.peak.time), 10, zone.name
    found = passerby.validate(survey, table(tmp_path / "zone.csv", "time,people,zone", [row]))
    assert found.counts[0].predicted.estimate == pytest.approx(zone.peak.estimate, rel=0.02)


def test_it_says_what_is_missing(day, tmp_path):
    folder, survey, truth = day
    heads = table(tmp_path / "heads.csv", "time,people", [(stamp(truth.time_s[50]), 5)])
    with pytest.raises(passerby.InputError, match="no count of people to check"):
        passerby.validate(folder, heads)
    with pytest.raises(passerby.InputError, match="has no counts"):
        passerby.validate(survey, table(tmp_path / "empty.csv", "time,people", []))
    with pytest.raises(passerby.InputError, match="is not a table of"):
        passerby.validate(survey, table(tmp_path / "other.csv", "a,b", [(1, 2)]))
    with pytest.raises(passerby.InputError, match="absent"):
        passerby.validate(survey, tmp_path / "absent.csv")
