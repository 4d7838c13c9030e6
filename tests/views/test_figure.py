import pytest

from passerby.grading.grade import Grade
from passerby.results import Band
from passerby.views.figure import Figure


@pytest.mark.parametrize(
    ("grade", "high", "text"),
    [
        ("sound", 1300, "1,072 people (graded sound, 95% interval 834 to 1,300)"),
        ("rough", 21_349, "834 to 21,300 people (graded rough)"),
        ("rough", None, "at least 834 people (graded rough)"),
        ("at-least", 1300, "at least 834 people (graded at least)"),
        ("doubtful", 1300, "1,072 people (graded doubtful)"),
    ],
)
def test_its_text_holds_its_grade_and_no_more_than_that_allows(grade, high, text):
    assert f"{Figure(1072, 834, high, Grade(grade), 'people')}" == text


def test_a_part_is_rough_if_it_is_wide_and_never_better_than_the_whole():
    wide, narrow = Band(5, 3, 9), Band(5, 4, 6)
    assert Figure.part(wide, Grade.SOUND).grade is Grade.ROUGH
    assert Figure.part(narrow, Grade.SOUND).grade is Grade.SOUND
    assert Figure.part(wide, Grade.DOUBTFUL).grade is Grade.DOUBTFUL
