"""The report as one HTML page that needs nothing else: no network, no fonts, no libraries."""

import base64
import hashlib
from importlib.metadata import version
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from passerby.report.document import Document
from passerby.report.drawing import crowd_map, paths
from passerby.report.parts import GRADE_COLOURS, MAP_ADVICE
from passerby.report.text import Exact
from passerby.views.figure import Figure
from passerby.views.shading import COLOURS, OPACITIES


def render(document: Document) -> str:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.globals.update(
        zip=zip,
        side=paths.SIDE,
        mark_path=paths.mark_path,
        range_path=paths.range_path,
        colours=COLOURS,
        opacities=OPACITIES,
        grade_colours=GRADE_COLOURS,
        map_advice=MAP_ADVICE,
        base64=lambda content: base64.b64encode(content).decode(),
        svg_path=crowd_map.svg_path,
    )
    environment.tests.update(
        figure=lambda value: isinstance(value, Figure), exact=lambda value: isinstance(value, Exact)
    )
    script = (files(__package__) / "templates/page.js").read_text(encoding="utf-8")
    return environment.get_template("page.html").render(
        document=document,
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=version("passerby"),
    )
