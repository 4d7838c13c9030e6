import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import passerby
from passerby.crowd.evidence.ratio import DRIFT
from passerby.results import Z, to_json
from tests.answers.change.results import came, figure, result

RELEASED = Path(__file__).parents[2] / "formats" / "estimate-1.json"
RELEASED_ON_A_RATIO = RELEASED.with_name("estimate-1-given-ratio.json")
USUAL = came(1000, 900, 1100)


@pytest.mark.parametrize(
    ("after", "verdict", "words"),
    [
        (came(1300, 1200, 1400), "higher", "The attendance rose by about 30%, which is more than"),
        (came(700, 600, 800), "lower", "fell by about 30%"),
        (came(1100, 1000, 1200), "within-error", "Any change in the attendance is within the err"),
        # The intervals overlap, and the change is still more than the error.
        (came(1160, 1060, 1260), "higher", "rose"),
        # Only the side that faces the other figure matters.
        (came(1300, 1250, 2400), "higher", "rose"),
        (came(1300, 950, 1350), "within-error", "within"),
        (came(3000, 2000, 5000, grade="rough"), "higher", "rose by more than the error"),
        (came(2000, 1800, None, grade="rough"), "higher", "+74% or more"),
        (came(500, 400, None, grade="rough"), "within-error", "or more"),
        (came(2000, 1800, 2200, grade="at-least"), "higher", "+74% or more"),
        (came(500, 450, 550, grade="at-least"), "unknown", "after is graded at least"),
        (came(5000, 4900, 5100, grade="doubtful"), "unknown", "after is graded doubtful"),
        (came(5000, None, None), "unknown", "has no interval"),
        (came(1500, 1400, 1600, counts="entries"), "unknown", "people before and entries after"),
        (came(0, 0, 5), "lower", "fell by about 100%"),
    ],
)
def test_a_verdict_and_its_mirror(after, verdict, words):
    found, back = passerby.change(USUAL, after), passerby.change(after, USUAL)
    assert (found.verdict, words in found.headline) == (verdict, True), found.headline
    assert back.verdict == {"higher": "lower", "lower": "higher"}.get(verdict, verdict)
    assert found.more_than_error == {"unknown": None, "within-error": False}.get(verdict, True)
    json.dumps(to_json([found, back]), allow_nan=False)


def test_the_change_in_people_and_as_a_share():
    found = passerby.change(USUAL, came(1300, 1200, 1400))["attendance"]
    assert vars(found.change) == pytest.approx({"estimate": 300, "low": 158.6, "high": 441.4}, 1e-3)
    assert found.relative.low < found.relative.estimate == 0.3 < found.relative.high


def test_a_least_gives_one_end_only_and_two_give_nothing():
    least = came(2000, 1800, 2200, grade="at-least")
    found = passerby.change(least, USUAL)["attendance"]
    assert (found.change.estimate, found.change.low, found.grade) == (None, None, "at-least")
    assert found.change.high < 0
    assert passerby.change(came(9, 8, 10, grade="at-least"), least)["attendance"].change is None


def test_every_estimate_is_compared_whatever_its_name():
    def day(n):
        own = figure(n, n - 1, n + 1)
        lines = [{"name": "Bridge", "people": own}]
        checked = {"counts": [{"name": "x", "predicted": own}]}
        return result(walked_by=own, stay_min={"median": own}, lines=lines, count_check=checked)

    found = passerby.change(day(20), day(30))
    assert {f.figure: (f.label, f.verdict) for f in found.figures} == {
        "walked_by": ("walked by", "higher"),
        "stay_min.median": ("stay, median, minutes", "higher"),
        "lines.Bridge.people": ("people past Bridge", "higher"),
    }
    assert found.verdict == "unknown"


def test_devices_are_compared_only_on_one_radio():
    small, large = figure(100, 90, 110), figure(500, 450, 550)
    before = result(size=small, peak_devices=small)
    others = [{"radio": "ble", "size": small}]
    after = result(size=large, peak_devices=large, radio="wifi", other_radios=others)
    found = passerby.change(before, after)
    assert "on ble before and on wifi after" in found.headline
    assert (found["size"].change, found["other_radios.ble.size"].verdict) == (None, "within-error")


def test_a_year_later_people_are_compared_and_devices_are_not():
    small, large = figure(100, 90, 110), figure(500, 450, 550)
    before = result(peak_people=small, peak_devices=small)
    found = passerby.change(before, result("2027-07-20", peak_people=large, peak_devices=large))
    assert (found.verdict, found["peak_devices"].more_than_error) == ("higher", None)
    next_week = passerby.change(before, result("2026-07-28", peak_devices=large))
    assert next_week.headline.endswith("Devices are not people.")
    assert next_week["peak_people"].reason == "Only the result before has this figure."


def test_devices_do_not_lead_in_place_of_people_who_cannot_be_compared():
    before = USUAL | {"size": figure(100, 90, 110)}
    after = came(900, 800, 1000, grade="doubtful") | {"size": figure(500, 450, 550)}
    assert passerby.change(before, after).verdict == "unknown"


def test_days_are_compared_in_order_if_there_are_as_many():
    def days(*people):
        each = [figure(n, n - 5, n + 5) for n in people]
        return result(days=[{"date": "2026-07-21", "attendance": own} for own in each])

    found = passerby.change(days(100, 200), days(100, 300))
    assert [(f.figure, f.more_than_error) for f in found.figures] == [
        ("days.1.attendance", False),
        ("days.2.attendance", True),
    ]
    assert (
        "different numbers of days, 2 and 3"
        in passerby.change(days(9, 9), days(9, 9, 9)).warnings[-1]
    )


def test_visits_are_not_compared_across_different_shortest_visits():
    def market(visits, shortest_min):
        both = came(visits, 0.9 * visits, 1.1 * visits, counts="visits")
        return both | {"peak_people": figure(200, 190, 210), "shortest_visit_min": shortest_min}

    assert passerby.change(market(1000, 5), market(1500, 5)).verdict == "higher"
    found = passerby.change(market(1000, 5), market(1500, 0))
    assert found["attendance"].verdict == "unknown"
    assert "5 minutes before and 0 after" in found["attendance"].reason
    assert found["peak_people"].verdict == "within-error"


def test_a_result_of_part_of_the_day_is_said_to_cover_other_hours(simulated):
    survey = simulated()[1]
    opens_s, closes_s = survey.event.hours[0]
    whole, part = passerby.estimate(survey), passerby.estimate(survey, end=opens_s + 3600)
    assert (whole.hours, part.hours) == ((closes_s - opens_s) / 3600, 1)
    assert not any("numbers of hours" in each for each in passerby.change(whole, whole).warnings)
    assert any("numbers of hours" in each for each in passerby.change(whole, part).warnings)


def test_the_error_of_one_given_ratio_cancels_but_its_drift_does_not(simulated):
    survey = simulated()[1]
    survey = replace(survey, event=replace(survey.event, hand_counts=(), head_counts=()))
    crowd = passerby.estimate(survey, ratio=(1.5, 0.75, 3))
    other = to_json(crowd) | {"given_ratio": to_json(replace(crowd.given_ratio, value=1.6))}
    shared, apart = (passerby.change(crowd, after) for after in (crowd, other))
    assert "one given ratio" in shared.warnings[-1]
    widths = [math.log1p(each["peak_people"].relative.high) for each in (shared, apart)]
    assert Z * DRIFT * math.sqrt(2) * 0.98 < widths[0] < 0.7 * widths[1]

    next_year = to_json(crowd) | {"days": [{"date": "2027-07-20"}]}
    assert "a change of phones" in passerby.change(crowd, next_year).headline


def test_a_released_result_takes_the_grade_of_the_whole():
    saved = json.loads(RELEASED.read_text())
    assert passerby.change(RELEASED, came(9000, 8500, 9500)).verdict == "higher"
    assert passerby.change(saved | {"grade": "doubtful"}, USUAL).verdict == "unknown"
    found = passerby.change(saved | {"grade": "at-least"}, saved)
    assert (found["attendance"].grade, found["mean_stay_min"].change) == ("at-least", None)


def test_a_released_result_on_a_given_ratio_gains_the_drift_that_it_lacked():
    found = passerby.change(RELEASED_ON_A_RATIO, RELEASED_ON_A_RATIO)
    assert math.log1p(found["peak_people"].relative.high) > Z * DRIFT * math.sqrt(2) * 0.98
    assert "The two results are the same" in found.warnings[0]


def test_it_works_after_a_purge(simulated, tmp_path, cli):
    folder = shutil.copytree(simulated()[0], tmp_path / "day")
    saved = tmp_path / "saved.json"
    text = cli("estimate", folder, "--event", folder / "event.toml", "--json").stdout
    saved.write_text(text, "utf-16")  # As PowerShell's > does.
    passerby.purge(folder, event=folder / "event.toml", confirm=True)
    for purged in folder, folder / "aggregates":
        found = json.loads(cli("change", purged, saved, "--json").stdout)
        assert (found["verdict"], found["figures"][0]["change"]["estimate"]) == ("within-error", 0)
    assert "people at the peak" in cli("change", RELEASED, folder).stdout
    assert passerby.change(folder, saved).to_polars()["relative_low"][0] < 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("SQLite format 3\0", "is a database"),
        ("Grade: SOUND.", "is not JSON"),
        ("[" * 100_000, "is not JSON"),
        ("Warning: few.\n{}", "has warnings mixed into it"),
        (json.dumps(USUAL)[:50], "is cut short"),
        ("[1]", "is not a result of `estimate`"),
        (json.dumps({"timeline": [], "size": {}, "how": ""}), "is not a result of `estimate`"),
        (json.dumps({"aggregates": "a", "destroyed": []}), "only lists what `purge` did"),
        (json.dumps(came("many", 1, 2)), "damaged or was edited"),
        (json.dumps(came(math.nan, 1, 2)), "damaged or was edited"),
        (json.dumps(came(5, 1, 2)), "`attendance` does not lie within"),
        (json.dumps(result(entries=figure(2, 1, 3, "good"))), "`entries` is not an estimate"),
    ],
    ids=lambda text: text[:20],
)
def test_a_file_that_is_no_result_is_named(tmp_path, cli, content, message):
    (tmp_path / "wrong.json").write_text(content)
    ran = cli("change", RELEASED, tmp_path / "wrong.json")
    assert (ran.exit_code, "wrong.json" in ran.stderr, message in ran.stderr) == (1, True, True)


def test_a_folder_must_hold_one_result(tmp_path):
    with pytest.raises(passerby.InputError, match=r"holds no estimate\.json"):
        passerby.change(tmp_path, RELEASED)
    for name in "aggregates", "aggregates-2", "aggregates/with-event":
        (tmp_path / name).mkdir()
        shutil.copy(RELEASED, tmp_path / name / "estimate.json")
    with pytest.raises(passerby.InputError, match="several purges"):
        passerby.change(tmp_path, RELEASED)
    assert "without the event file" in passerby.change(tmp_path / "aggregates", USUAL).warnings[0]
