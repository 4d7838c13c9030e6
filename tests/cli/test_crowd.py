"""What `estimate` prints: the answer as its grade allows, and the method only on request."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from passerby.answers.attendance import Attendance
from passerby.answers.estimate import Crowd
from passerby.answers.flows import Line
from passerby.answers.summary import Day
from passerby.answers.usual_week import UsualHour
from passerby.cli.crowd import print_crowd
from passerby.grading.grade import Finding, Grade, grade_of
from passerby.report.wording import Clock
from passerby.results import Detail, Estimate
from passerby_agent.privacy.addresses import Radio

NO_SIZE = Estimate("", None, None, None)
FESTIVAL = {"lasting_share": 0.03, "layout": "two-way"}
OF_THE_METHOD = "BLE", "lasting", "Size", "shape", "poisson", "Device", "--ratio", "UTC"


def crowd_graded(grade, *findings):
    """Every figure of people is 777, from 555 to 999."""
    figure = Estimate("", 777, 555, 999, grade=grade)
    came = Attendance(**vars(figure))
    return Crowd(
        0,
        NO_SIZE,
        (),
        "How.",
        Radio.BLE,
        attendance=came,
        peak_people=figure,
        peak_people_time=datetime(2026, 7, 21, 16, 17, tzinfo=UTC),
        mean_stay_min=figure,
        admissions=figure,
        days=tuple(Day(f"2026-07-2{n}", NO_SIZE, None, came, None, figure, figure) for n in (1, 2)),
        **grade_of((Finding(grade, "Because."), *findings)),
    )


@pytest.fixture
def printed(capsys):
    def lines(crowd, **options):
        print_crowd(crowd, Clock(ZoneInfo("Europe/Zurich"), days=False), **options)
        return [" ".join(line.split()) for line in "".join(capsys.readouterr()).splitlines()]

    return lines


@pytest.mark.parametrize("verbose", [False, True])
@pytest.mark.parametrize(
    ("grade", "first", "hidden"),
    [
        (Grade.SOUND, "About 777 different people came over 2 days (95% interval 555 to 999).", ()),
        (Grade.ROUGH, "Between 555 and 999 different people came over 2 days.", ("777",)),
        (Grade.AT_LEAST, "At least 555 different people came over 2 days.", ("777", "999")),
        (Grade.DOUBTFUL, "About 777 different people came over 2 days.", ("555", "999")),
    ],
)
def test_every_figure_has_its_grade_and_shows_what_that_allows(
    printed, grade, first, hidden, verbose
):
    crowd = crowd_graded(grade)
    lines = printed(crowd, verbose=verbose)
    assert lines[:2] == [f"Grade: {grade.upper()}. {first}", grade.advice]
    assert any(line.startswith("People at the peak, at 18:17 CEST") for line in lines)
    lines += printed(replace(crowd, lines=(Line("A", crowd.peak_people),) * 2), verbose=verbose)
    with_figures = [line for line in lines if "555" in line or "777" in line]
    assert len(with_figures) >= 14
    assert all(grade.words in line.lower().replace("-", " ") for line in with_figures)
    assert not [number for number in hidden if number in " ".join(lines)]


def test_the_usual_week_has_one_grade_and_its_cells_keep_to_their_own(printed):
    def week(*grades):
        hours = (
            UsualHour("Monday", hour, "people", Estimate("", 44, 33, 88, grade=grade), 2)
            for hour, grade in enumerate(grades)
        )
        return printed(replace(crowd_graded(Grade.SOUND), usual_week=tuple(hours)))[-4:]

    said, _, *cells = week("sound", "rough")
    assert "graded sound, or rough where" in said and cells == ["00:00 44", "01:00 33 to 88"]
    said, _, *cells = week("at-least", "at-least")
    assert said.endswith("graded at least.") and cells[0] == "00:00 at least 33"


def test_a_doubtful_share_of_a_capacity_is_not_shown(printed):
    used = Estimate("", 0.42, 0.3, 0.5, grade="doubtful")
    said = " ".join(printed(replace(crowd_graded(Grade.DOUBTFUL), capacity=9, capacity_used=used)))
    assert "not to be quoted" in said and "%" not in said and "no safety system" in said


def test_a_corrected_fault_waits_for_verbose_unless_it_is_also_a_warning(printed):
    mended = Finding(Grade.SOUND, "A clock was set."), Finding(Grade.SOUND, "A count is unused.")
    crowd = replace(crowd_graded(Grade.ROUGH, *mended), warnings=("A count is unused.", "Because."))
    plain, full = (" ".join(printed(crowd, verbose=verbose)) for verbose in (False, True))
    reasons = "Because.", "A clock was set.", "A count is unused."
    assert [plain.count(reason) for reason in reasons] == [1, 0, 1]
    assert [full.count(reason) for reason in reasons] == [1, 1, 1]


def test_a_peak_that_is_graded_below_the_attendance_has_its_reason(printed):
    crowd = crowd_graded(Grade.SOUND)
    others = (
        Finding(Grade.AT_LEAST, "An hour was unwatched.", ("timeline",)),
        Finding(Grade.DOUBTFUL, "The map is flat.", ("density",)),
    )
    lines = printed(replace(crowd, findings=(*crowd.findings, *others)))
    assert "- An hour was unwatched." in lines and "- The map is flat." not in lines


def test_a_detail_is_told_by_its_type_and_not_by_its_words(printed):
    crowd = crowd_graded(Grade.SOUND)
    assert "Warning: Hm." in printed(replace(crowd, warnings=("Hm.",)))
    assert "Warning: Hm." not in printed(replace(crowd, warnings=(Detail("Hm."),)))
    assert "Warning: Hm." in printed(replace(crowd, warnings=(Detail("Hm."),)), verbose=True)


def test_the_method_comes_only_with_verbose(cli, simulated):
    folder = simulated(**FESTIVAL)[0]
    arguments = "estimate", folder, "--event", folder / "event.toml"
    plain, full = cli(*arguments), cli(*arguments, "--verbose")
    answer = json.loads(cli(*arguments, "--json").stdout)
    assert (
        f"About {answer['attendance']['estimate']:,.0f} people came" in plain.output.split("\n")[0]
    )
    assert f"out by {answer['count_check']['error']:.0%}" in " ".join(plain.stdout.split())
    assert [word for word in OF_THE_METHOD if word in plain.output] == []
    assert [word for word in OF_THE_METHOD if word not in full.output] == ["UTC"]
    assert "--verbose" in plain.output.splitlines()[-1] and "--verbose" not in full.output


def test_without_people_it_says_that_those_are_devices_and_what_would_help(cli, simulated):
    said = " ".join(cli("estimate", simulated(**FESTIVAL)[0]).stdout.split())
    assert "devices were there at the peak" in said and "people came" not in said
    assert "Devices are not people" in said and "hand counts or head counts" in said


def test_the_checks_and_a_chosen_period_are_in_the_events_time_zone(cli, simulated):
    folder = simulated(**FESTIVAL)[0]
    arguments = "estimate", folder, "--event", folder / "event.toml"
    said = cli(*arguments, "--checks").stdout
    first = json.loads(cli(*arguments, "--checks", "--json").stdout)["checks"]["discovery"]["curve"]
    local = datetime.fromisoformat(first[6]["time"]).astimezone(ZoneInfo("Europe/Zurich"))
    assert "Time (Europe/Zurich)" in said and f"{local:%Y-%m-%d %H:%M}" in said
    assert "who were there from 16:00," in cli(*arguments, "--start", "16:00").stdout
