from passerby.grading.grade import Finding, Grade, Graded, grade_of
from passerby.results import to_json


def test_the_gravest_finding_gives_the_grade_and_the_first_reason():
    findings = [
        Finding(Grade.SOUND, "mended"),
        Finding(Grade.DOUBTFUL, "broken"),
        Finding(Grade.AT_LEAST, "partial"),
    ]
    assert to_json(Graded(**grade_of(findings))) == {
        "grade": "doubtful",
        "grade_reasons": ["broken", "partial", "mended"],
    }


def test_no_finding_is_sound_and_says_so():
    assert to_json(Graded(**grade_of([]))) == {
        "grade": "sound",
        "grade_reasons": ["No test of the survey found a fault."],
    }
