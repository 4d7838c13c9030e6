import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from passerby.event import Event
from passerby.grading.grade import EVERY_ANSWER, Grade
from passerby.grading.survey import grade_survey
from passerby.survey.coverage.companions import find_teams
from tests.survey.builders import START_S, survey_of


@given(
    st.integers(0, 1000),
    st.integers(1, 4),
    st.sampled_from([1, 2, 12, 80]),
    st.sampled_from([0, 1, 20]),
    st.sampled_from([np.nan, 0, 1e-4, 1e-2]),
    st.sampled_from([(46.4, 6.2), (-17.0, 179.9999), (89.98, 10.0)]),
    st.booleans(),
    st.booleans(),
)
def test_any_survey_gets_a_grade_and_a_reason(seed, probes, scans, heard, spread, at, gate, rotate):
    rng = np.random.default_rng(seed)
    names = "abcd"[:probes]
    survey = survey_of(
        {name: rng.integers(200, size=(scans, heard)).tolist() for name in names},
        gates="a" * gate,
        rotating=range(190 * rotate),
        positions={name: at + spread * rng.random((scans, 2)) for name in names},
    )
    assert len(find_teams(survey)) in (0, probes)
    for answer in EVERY_ANSWER:
        graded = grade_survey(survey, answer)
        assert graded["grade"] in Grade
        assert all(
            reason.endswith(".") and "nan" not in reason for reason in graded["grade_reasons"]
        )


def test_gates_alone_that_missed_much_of_the_day_give_at_least():
    event = Event(hours=((START_S, START_S + 4 * 3600),))
    whole, brief = (
        grade_survey(survey_of({"gate": [[1]] * scans}, gates=["gate"], event=event), "size")
        for scans in (180, 63)
    )
    assert (whole["grade"], brief["grade"]) == (Grade.SOUND, Grade.AT_LEAST)
    assert "only 35% of the opening hours" in brief["grade_reasons"][0]
