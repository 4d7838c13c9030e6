"""From files to a survey: read, merge, repair clocks, place, keep what counts, screen."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Unpack

from passerby.errors import InputError
from passerby.inputs.contents.recording import Recording
from passerby.inputs.contents.tallies import Tally
from passerby.inputs.files.options import Asked, ReadAs, ReadOptions
from passerby.survey.coverage.companions import find_teams
from passerby.survey.coverage.counted_scans import judge_scans, keep_counted
from passerby.survey.coverage.deafness import without_deaf_scans
from passerby.survey.coverage.probe_health import JudgedScans
from passerby.survey.coverage.running_time import short_run_warnings
from passerby.survey.merging.clocks import event_times
from passerby.survey.merging.one_recording import merge_recordings
from passerby.survey.merging.tracks import position_by_tracks
from passerby.survey.merging.wrong_clocks import check_clocks
from passerby.survey.reading.input_files import read_inputs
from passerby.survey.reading.keywords import Reading, Sources
from passerby.survey.screening.screen import screen
from passerby.survey.survey import Survey, SurveyFault
from passerby.threads import beside

Inputs = Sources | Survey | Tally


class Prepared(NamedTuple):
    """Every scan, pseudonyms and all, and which of them count."""

    recording: Recording
    judged: JudgedScans
    files: tuple[Path, ...]
    options: ReadOptions
    faults: tuple[SurveyFault, ...]
    read_as: tuple[ReadAs, ...]
    asked: Asked


def prepare(inputs: Sources, reading: Reading) -> Prepared | Tally:
    """The steps that `load` and `merge` share."""
    read = read_inputs(inputs, reading)
    if isinstance(read, Tally):
        return read
    recording = merge_recordings(read)
    times, faults = check_clocks(recording, event_times(recording))
    if read.tracks:
        recording = position_by_tracks(recording, times.time_s, read.tracks, read.options.time_zone)
    judged = judge_scans(recording, times, read.options.time_zone)
    return Prepared(recording, judged, read.files, read.options, faults, read.read_as, read.asked)


def load(inputs: Sources, **reading: Unpack[Reading]) -> Survey | Tally:
    """Read databases, tables, captures, tracks or folders of them, for any number of questions."""
    prepared = prepare(inputs, reading)
    if isinstance(prepared, Tally):
        return prepared
    survey = keep_counted(prepared.recording, prepared.judged)
    survey = replace(survey, files=prepared.files, options=prepared.options, faults=prepared.faults)
    survey = replace(survey, read_as=prepared.read_as, asked=prepared.asked)
    del prepared  # The raw sightings are as large as the survey.
    return _screened(survey)


def survey_of(recording: Recording) -> Survey:
    """As `load`, for scans that are already in memory."""
    times, faults = check_clocks(recording, event_times(recording))
    return _screened(replace(keep_counted(recording, judge_scans(recording, times)), faults=faults))


def _screened(survey: Survey) -> Survey:
    survey = without_deaf_scans(survey.warn(*short_run_warnings(survey)))
    survey = survey.warn(*(fault.message for fault in survey.faults))
    with beside(find_teams, survey) as teams:
        screened = screen(survey)
    return replace(screened, teams=teams.result())


def loaded(data: Inputs) -> Survey | Tally:
    return data if isinstance(data, Survey | Tally) else load(data)


def loaded_survey(data: Inputs) -> Survey:
    survey = loaded(data)
    if isinstance(survey, Tally):
        raise InputError("A table of counts has no times or places. This needs sightings.")
    return survey
