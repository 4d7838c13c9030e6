import pytest

import passerby
from tests.report.events import well_run
from tests.report.pages import hostile_survey


@pytest.fixture(scope="session")
def event_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("event")


@pytest.fixture(scope="session")
def survey(event_folder):
    return hostile_survey(event_folder)


@pytest.fixture(scope="session")
def report(survey, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    return passerby.write_report(
        survey,
        folder / "report.html",
        cell_m=25,
        summary=folder / "summary.pdf",
        figures=folder,
        figure_format="svg",
        tables=folder,
        kml=folder / "maps.kml",
    )


@pytest.fixture(scope="session")
def event_of(tmp_path_factory):
    root = tmp_path_factory.mktemp("kinds")
    return lambda kind: well_run(kind, root / kind)
