import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import passerby
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.report.drawing.backdrop import backdrop
from tests.report.pages import Page

RED, BLUE = 0, 2
NORTH_UP = {"top_left": [6.2, 46.41], "bottom_right": [6.22, 46.4]}


@pytest.fixture
def plan(tmp_path):
    """Red on the left and blue on the right, once turned as its EXIF data says."""
    image = Image.new("RGB", (20, 40), "red")
    image.paste("blue", (0, 0, 20, 20))
    exif = Image.Exif()
    exif[0x0112], exif[0x013B] = 6, "The photographer"
    image.save(tmp_path / "plan.jpg", exif=exif)
    return tmp_path / "plan.jpg"


def picture(file, **corners):
    return read_event({"picture": {"file": file, **corners}}, ReadOptions()).picture


def test_two_three_or_four_corners_say_the_same(plan):
    four = [[6.2, 46.41], [6.22, 46.41], [6.22, 46.4], [6.2, 46.4]]
    for corners in (
        NORTH_UP,
        {"top_right": four[1], "bottom_left": four[3]},
        {**NORTH_UP, "top_right": four[1]},
        {"corners": four},
    ):
        assert np.array(picture(plan, **corners).corners) == pytest.approx(np.array(four))


@pytest.mark.parametrize(
    ("corners", "message"),
    [
        ({"top_left": [6.2, 46.41]}, "needs `top_left` and `bottom_right`"),
        ({"top_left": [6.2, 46.4], "bottom_right": [6.22, 46.41]}, "mirror"),
        ({**NORTH_UP, "top_right": [6.2, 146.4]}, "`top_right` in .picture. must be"),
        ({"corners": [[6.2, 46.4]]}, "all four"),
    ],
)
def test_wrong_corners_are_refused(plan, corners, message):
    with pytest.raises(passerby.InputError, match=message):
        picture(plan, **corners)


def test_a_file_that_is_no_picture_is_refused(tmp_path):
    (tmp_path / "plan.svg").write_text("<svg><script/></svg>")
    with pytest.raises(passerby.InputError, match="Save it as PNG or JPEG"):
        picture(tmp_path / "plan.svg", **NORTH_UP)


def test_it_is_turned_to_its_corners_and_loses_its_metadata(plan):
    left_is_north = np.array([[100, 0], [100, 100], [50, 100], [50, 0]], float)
    jpeg = backdrop(picture(plan, **NORTH_UP), left_is_north, np.array([100.0, 100.0]))
    pixels = np.array(Image.open(io.BytesIO(jpeg)))
    assert (pixels[200, 600].argmax(), pixels[600, 600].argmax()) == (RED, BLUE)
    assert (pixels[400, 200] == 255).all()
    assert b"photographer" not in jpeg


def test_it_survives_a_merge_and_is_embedded_with_its_credit(plan, event_folder, survey, tmp_path):
    event = {"picture": {"file": plan, "credit": "<Swiss> air", **NORTH_UP}}
    merged = passerby.merge(sorted(event_folder.glob("*.db")), tmp_path / "all.db", event=event)
    plan.unlink()
    page = Page(passerby.write_report(merged.out, tmp_path / "r.html", cell_m=40).out)
    assert "image" in page.tags
    assert "Picture: <Swiss> air" in page.text["density"]


def test_one_that_lies_elsewhere_is_left_out_with_a_warning(plan, survey, tmp_path):
    swapped = picture(plan, top_left=[46.41, 6.2], bottom_right=[46.42, 6.19])
    elsewhere = replace(survey, event=replace(survey.event, picture=swapped))
    report = passerby.write_report(elsewhere, tmp_path / "r.html", cell_m=40)
    assert "its corners put it off the map" in report.warnings[-1]
    assert "image" not in Page(report.out).tags
