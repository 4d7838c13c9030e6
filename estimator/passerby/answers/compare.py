"""Every method that suits the input, side by side."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from passerby.classical import registry
from passerby.classical.registry import Answer, NoAnswer, Row
from passerby.classical.study import Study, study_of
from passerby.errors import InputError, NoAnswerError
from passerby.grading.grade import Finding, Graded, GradeFields, grade_of
from passerby.grading.survey import grade_survey
from passerby.inputs.contents.tallies import Tally
from passerby.progress import track
from passerby.size.methods import DEFAULT, JOINT, PAPERS, size_by
from passerby.survey.load import Inputs, loaded
from passerby.survey.survey import Survey
from passerby.views.answers import ComparisonView
from passerby_agent.privacy.addresses import Radio

_GAMMA = "Each contact is an independent Poisson event, at a rate that is Gamma over individuals"
_MODELS = {
    DEFAULT: "The default. Individuals and occasions differ; allows for its models being wrong.",
    PAPERS[0]: f"{_GAMMA}.",
    PAPERS[1]: f"{_GAMMA}; a stay holds its sightings.",
    JOINT: f"{_GAMMA} and varies by place.",
}


@dataclass(frozen=True)
class Comparison(ComparisonView, Graded):
    """Each row estimates `size`: on probe data, the devices with a lasting address.

    The grade is the survey's, and says nothing of any one method's own assumptions.
    """

    seen: int
    radio: Radio | None  # This and the next two are None for a table of counts.
    occasions: str | None
    slot_s: float | None
    methods: tuple[Row, ...]
    warnings: tuple[str, ...]

    def __getitem__(self, method: str) -> Row:
        return {row.method: row for row in self.methods}[method]


def compare(
    data: Inputs,
    *,
    methods: str | Iterable[str] = (),
    occasions: str | None = None,
    slot_s: float | None = None,
    radio: str | None = None,
) -> Comparison:
    """Run the named methods, or else all that suit the input. One with no answer says why.

    On probe data the classical methods take "agents" (the default) or "time" slots as their
    `occasions`. Those for open populations always take slots, which last `slot_s`.
    """
    names = list(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    for name in names:
        registry.check_name(name, (*_MODELS, *registry.NAMES))
    content = loaded(data)
    warnings, chosen = content.warnings, None
    if isinstance(content, Survey):
        chosen = content.choose_radio(radio)
        if radio is None and len(content.radios) > 1:
            warnings += (f"Only the {chosen} radio is counted. Choose another with --radio.",)
        content, occasions = content.on(chosen), occasions or "agents"
    study = study_of(content, radio=radio, occasions=occasions, slot_s=slot_s)
    names = names or [*_models_suited_to(content, study), *registry.suited_to(study)]
    rows = tuple(
        _model_row(name, content) if name in _MODELS else registry.run(name, study)
        for name in track(names, "Comparing methods")
    )
    return Comparison(
        study.seen, chosen, occasions, study.slot_s, rows, warnings, **_grade(content)
    )


def _grade(data: Survey | Tally) -> GradeFields:
    findings: tuple[Finding, ...] = ()
    with suppress(NoAnswerError, *registry.FAILURES):
        findings = size_by(DEFAULT, data).findings
    return (
        grade_survey(data, "size", also=findings)
        if isinstance(data, Survey)
        else grade_of(findings)
    )


def _models_suited_to(data: Survey | Tally, study: Study) -> list[str]:
    if isinstance(data, Tally):
        # Without times, the two papers' models are one.
        return [DEFAULT, PAPERS[0]] if study.counts else []
    return [DEFAULT, *PAPERS] if np.isnan(data.scans.lat).all() else [DEFAULT, *PAPERS, JOINT]


def _model_row(name: str, data: Survey | Tally) -> Row:
    try:
        sized = size_by(name, data)
    except (NoAnswerError, InputError) as error:
        return NoAnswer(name, str(error), _MODELS[name])
    except registry.FAILURES as error:
        return registry.failed(name, error, _MODELS[name])
    return Answer(
        **vars(sized.whole),
        assumptions=_MODELS[name],
        notes=sized.warnings,
        details={"how": sized.how},
    )
