"""Count a crowd from the Bluetooth and Wi-Fi scans of a few volunteers.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from passerby.errors import InputError, PasserbyError, UsageError

if TYPE_CHECKING:
    from passerby.answers.change.change import Change, change
    from passerby.answers.compare import Comparison, compare
    from passerby.answers.density.crowd_map import Density
    from passerby.answers.density.density import density
    from passerby.answers.estimate import Crowd, estimate
    from passerby.answers.timeline.points import Timeline
    from passerby.answers.timeline.timeline import timeline
    from passerby.answers.timeline.zones import Zones, zones
    from passerby.answers.validate import Validation, validate
    from passerby.demonstration import Demo, demo
    from passerby.drafting.event_draft import EventDraft, init
    from passerby.fleet.checking import CheckedFleet, check_fleet
    from passerby.fleet.collecting import CollectedFleet, collect_fleet
    from passerby.fleet.erasing import ErasedFleet, erase_fleet
    from passerby.fleet.preparing import PreparedFleet, prepare_fleet
    from passerby.live.serve import serve
    from passerby.planning.plan import Plan, plan
    from passerby.planning.posts.post_plan import PostPlan, plan_posts
    from passerby.purging import purge
    from passerby.purging.run import Purge
    from passerby.report.page import Report, write_report
    from passerby.results import Estimate
    from passerby.simulation.run import simulate
    from passerby.simulation.truth import Truth
    from passerby.survey.load import load
    from passerby.survey.merge import Merged, merge
    from passerby.trying.trial import Trial, try_room

# Imported on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    "Change": "answers.change.change",
    "CheckedFleet": "fleet.checking",
    "CollectedFleet": "fleet.collecting",
    "Comparison": "answers.compare",
    "Crowd": "answers.estimate",
    "Demo": "demonstration",
    "Density": "answers.density.crowd_map",
    "ErasedFleet": "fleet.erasing",
    "Estimate": "results",
    "EventDraft": "drafting.event_draft",
    "Merged": "survey.merge",
    "Plan": "planning.plan",
    "PostPlan": "planning.posts.post_plan",
    "PreparedFleet": "fleet.preparing",
    "Purge": "purging.run",
    "Report": "report.page",
    "Timeline": "answers.timeline.points",
    "Trial": "trying.trial",
    "Truth": "simulation.truth",
    "Validation": "answers.validate",
    "Zones": "answers.timeline.zones",
    "change": "answers.change.change",
    "check_fleet": "fleet.checking",
    "collect_fleet": "fleet.collecting",
    "compare": "answers.compare",
    "demo": "demonstration",
    "density": "answers.density.density",
    "erase_fleet": "fleet.erasing",
    "estimate": "answers.estimate",
    "init": "drafting.event_draft",
    "load": "survey.load",
    "merge": "survey.merge",
    "plan": "planning.plan",
    "plan_posts": "planning.posts.post_plan",
    "prepare_fleet": "fleet.preparing",
    "purge": "purging",
    "serve": "live.serve",
    "simulate": "simulation.run",
    "timeline": "answers.timeline.timeline",
    "try_room": "trying.trial",
    "validate": "answers.validate",
    "write_report": "report.page",
    "zones": "answers.timeline.zones",
}

__all__ = [
    "Change",
    "CheckedFleet",
    "CollectedFleet",
    "Comparison",
    "Crowd",
    "Demo",
    "Density",
    "ErasedFleet",
    "Estimate",
    "EventDraft",
    "InputError",
    "Merged",
    "PasserbyError",
    "Plan",
    "PostPlan",
    "PreparedFleet",
    "Purge",
    "Report",
    "Timeline",
    "Trial",
    "Truth",
    "UsageError",
    "Validation",
    "Zones",
    "change",
    "check_fleet",
    "collect_fleet",
    "compare",
    "demo",
    "density",
    "erase_fleet",
    "estimate",
    "init",
    "load",
    "merge",
    "plan",
    "plan_posts",
    "prepare_fleet",
    "purge",
    "serve",
    "simulate",
    "timeline",
    "try_room",
    "validate",
    "write_report",
    "zones",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'passerby' has no attribute {name!r}")
    return getattr(import_module(f"passerby.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
