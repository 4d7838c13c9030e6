"""Which of the benchmarks' figures the manual shows. A new table is one entry and its markers."""

from benchmarks.manual.excerpt import Excerpt
from benchmarks.manual.markers import SPEED


def _same(*headings: str) -> dict[str, str]:
    return {heading: heading for heading in headings}


_SCORES = {"Error": "Mean error", **_same("Baseline", "Worst", "Holds", "Half-width")}
_SIZES = {
    "Median error": "median",
    "Worst": "worst",
    "Holds": "interval holds",
    "Half-width": "median half-width",
}
_TIMELINES = {
    "Error": ("Error", "agents"),
    "Baseline": ("Error", "baseline"),
    "Holds": ("Band holds", "agents"),
}
_MAPS = {"Misplaced": "Mean", "Worst": "Worst", "Holds": "Holds: visited"}
_PLANS = {
    "Planned": "Half-width: plan",
    "Found (10% to 90%)": "found (10% to 90%)",
    "Error": "Plan's error",
}
_GRADED = {
    "Days": "days",
    "Error": "error",
    "Baseline": "baseline",
    "Sound or rough: held": "those held",
    "At least: held": "at-least and held",
}
_PEOPLE = "People on simulated days"
_TRACES = "sfhh", "invs15", "ht09", "lyonschool"

_REAL = (
    Excerpt(
        "counted",
        "benchmarks.accuracy.counted",
        "Site",
        {
            **_same("Error", "Plain ratio", "Straight lines"),
            "Holds": "Those hold",
            "Half-width": "Half-width",
        },
        {
            "Park": ("Real counts", "park"),
            "Station": ("Real counts", "station"),
            "Bus": ("Real counts", "bus"),
            "Lecture room": ("Real sensors", "lecture-room"),
            "Classrooms": ("Real sensors", "classrooms"),
            "Library": ("Real sensors", "library"),
        },
        real=True,
    ),
    Excerpt(
        "rooms",
        "benchmarks.accuracy.rooms",
        "Person-hours",
        {"Median error": "Person-hours: median", "90th percentile": "90th", "Holds": "Sum holds"},
        {
            "Passerby": ("Brno", "as set", "Passerby"),
            "Straight lines": ("Brno", "as set", "Lines"),
        },
        real=True,
    ),
    Excerpt(
        "size",
        "benchmarks.accuracy.size",
        "Method",
        {**_SIZES, "No answer": "no answer"},
        {
            "Default": ("Size on real traces", "default"),
            "`jackknife-1`": ("Size on real traces", "`jackknife-1`"),
            "`lee-chao-mth`": ("Size on real traces", "`lee-chao-mth`"),
            "`poisson-gamma`": ("Size on real traces", "`poisson-gamma`"),
            "Default, half the agents": ("The default on real", "all, with half the agents"),
            "Held out: default": ("held-out", "default"),
            "Held out: `jackknife-1`": ("held-out", "`jackknife-1`"),
            "Held out: `lee-chao-mth`": ("held-out", "`lee-chao-mth`"),
        },
        real=True,
    ),
    Excerpt(
        "timeline",
        "benchmarks.accuracy.timeline",
        "Trace",
        _TIMELINES,
        {f"`{name}`": ("real contact traces", name) for name in (*_TRACES, "gallery")},
        real=True,
    ),
    Excerpt(
        "relative",
        "benchmarks.accuracy.timeline",
        "Capture",
        {"Correlation": "Correlation", "Error": "Mean error"},
        {
            "2023": ("Relative", "brno_pos1_2023-03-16"),
            "2024, two sniffers": ("Relative", "brno_pos1_2024-02-15 + brno_pos2_2024-02-15"),
        },
        real=True,
    ),
    Excerpt(
        "equipment",
        "benchmarks.accuracy.crowd",
        "Capture",
        {
            "Hours": "Hours",
            "Computers left out": "Listed computers left out",
            "Others left out": "Other lasting addresses left out",
        },
        {
            "2023": ("Fixed equipment", "brno_pos1_2023-03-16"),
            "2024, sniffer 1": ("Fixed equipment", "brno_pos1_2024-02-15"),
            "2024, sniffer 2": ("Fixed equipment", "brno_pos2_2024-02-15"),
        },
        real=True,
    ),
    Excerpt(
        "plan",
        "benchmarks.accuracy.plan",
        "Trace",
        _PLANS,
        {f"`{name}`": ("Plans from real traces", name) for name in _TRACES},
        real=True,
    ),
)

_SIMULATED = (
    Excerpt(
        "people",
        "benchmarks.accuracy.people",
        "Attendance",
        {"Days": "Runs", **_SCORES},
        {
            "Gates": (_PEOPLE, "none lasting: `attendance`"),
            "Gates, untidy": (_PEOPLE, "untidy: `attendance`"),
            "Gates, no agents": (_PEOPLE, "none lasting: `attendance`, with no agents"),
            "An unwatched entrance": (_PEOPLE, "an entrance with no probe: `attendance`"),
            "Three days, 3% lasting": (_PEOPLE, "three days, 3% lasting: different people"),
            "March": (_PEOPLE, "a march: `attendance`"),
            "March, untidy": (_PEOPLE, "an untidy march: `attendance`"),
        },
    ),
    Excerpt(
        "slips",
        "benchmarks.accuracy.slips",
        "Slip",
        {**_same("Trials", "Quotable"), "Median error": "Their median error", "Missed": "Missed"},
        {
            "None": ("Slips", "none"),
            "All nine": ("Slips", "every slip"),
            "The counter's clock": ("Slips", "the counter's clock"),
        },
    ),
    Excerpt(
        "tickets",
        "benchmarks.accuracy.tickets",
        "Person-hours from",
        _same("Quotable", "Error", "Baseline", "Held"),
        {
            way + kind: ("Person-hours from tickets", way + kind)
            for way in ("Entries", "Entries and exits", "Entries and four head counts")
            for kind in ("", ", untidy")
        },
    ),
    Excerpt(
        "change",
        "benchmarks.accuracy.change",
        "People from",
        {
            "Equal pairs with a verdict": "Equal: with a verdict",
            "Wrongly called different": "Called different",
            "A rise of 30% found": "30% more: called different",
        },
        {way: ("The change in attendance", way) for way in ("Hand counts", "One given ratio")},
    ),
    Excerpt(
        "open",
        "benchmarks.accuracy.open",
        "Figure",
        {
            "Median error": "Median error",
            "Baseline": "Baseline: median",
            "Holds": "Quotable hold",
            "Half-width": "Half-width",
        },
        {
            "People present": ("2 to 6 posts", "people present, as a share of the peak"),
            "Visits": ("2 to 6 posts", "`attendance`"),
            "Visits, from 40 asked": ("40 visitors asked", "`attendance`"),
            "Median stay": ("2 to 6 posts", "`stay_min.median`"),
            "Passed through": ("2 to 6 posts", "`passed_through`, as a share of all who came"),
            "Mean stay, agents alone": ("Three agents and no posts", "`mean_stay_min`"),
        },
    ),
    Excerpt(
        "today",
        "benchmarks.accuracy.today",
        "Figure",
        _SCORES,
        {
            "Devices present": ("No lasting", "devices present, as a share of the peak"),
            "Device-hours": ("No lasting", "`device_hours`"),
            "Size, 3% lasting": ("3% of people", "`size`"),
            "Devices present, untidy": ("Untidy", "devices present, as a share of the peak"),
            "Peak, untidy": ("Untidy", "`peak_devices`"),
        },
    ),
    Excerpt(
        "map",
        "benchmarks.accuracy.today",
        "Map",
        _MAPS,
        {
            "Default": ("The map", "default"),
            "Without signal strengths": ("The map", "default, with no signal strengths"),
            "Heat map of sightings": ("The map", "raw heat map of sightings"),
        },
    ),
    Excerpt(
        "plan-today",
        "benchmarks.accuracy.today",
        "Planned from",
        {"Width found over planned (10% to 90%)": "Width over the plan's (10% to 90%)"},
        {
            "A description": ("Plans for today", "a description"),
            "Four agents' survey": ("Plans for today", "a survey by four agents"),
        },
    ),
    Excerpt(
        "grades",
        "benchmarks.accuracy.situations",
        "Survey",
        _GRADED,
        {
            "Market, well run": ("By kind of event, today", "market, well run"),
            "Market, badly run": ("By kind of event, today", "market, badly run"),
            "Seated, badly run": ("By kind of event, today", "seated, badly run"),
            "2010: market, badly run": ("By kind of event, 2010", "market, badly run"),
            "2010: many brief visits": ("By kind of event, 2010", "passing, well run"),
        },
    ),
    Excerpt(
        "live",
        "benchmarks.accuracy.live",
        "Present now",
        {
            "Error": ("Mean error", "Live"),
            "In hindsight": ("Mean error", "The same moments, after the event"),
            "Holds": ("The interval holds", "Live"),
        },
        {
            "Agents alone": ("Present now", "Agents alone"),
            "With gates": ("Present now", "With gates and hand counts"),
        },
    ),
    Excerpt(
        "paleo-size",
        "benchmarks.accuracy.size",
        "Size",
        _SIZES,
        {
            "Default": ("simulated Paléo days", "default"),
            "`poisson-gamma`": ("simulated Paléo days", "`poisson-gamma`"),
            "`jackknife-1`": ("simulated Paléo days", "`jackknife-1`"),
        },
    ),
    Excerpt(
        "paleo-timeline",
        "benchmarks.accuracy.timeline",
        "Timeline, without gates",
        _TIMELINES,
        {
            "Usual stays": ("Timeline, simulated", "Paléo"),
            "Half-hour stays": ("Timeline, simulated", "Paléo, stays of 30 minutes"),
        },
    ),
    Excerpt(
        "paleo-map",
        "benchmarks.accuracy.density",
        "Map",
        _MAPS,
        {
            "Default": ("Paléo days", "default"),
            "Hour by hour": ("Paléo days", "default, hour by hour"),
            "`poisson-gamma-joint`": ("Paléo days", "poisson-gamma-joint"),
            "Heat map of sightings": ("Paléo days", "raw heat map of sightings"),
        },
    ),
)

_COST = "time, peak memory"
_TIMED = (
    Excerpt(
        "speed",
        "benchmarks.speed.today",
        "Command",
        {
            "Sightings": "sightings",
            "Time, peak memory": _COST,
            "Ratio": "ratio",
            "CPU ratio": "CPU ratio",
            "Target": "target",
        },
        {
            f"`{work}`{larger}": ("Today's crowd", f"`{work}`", copies)
            for copies, larger in (("1", ""), ("10", ", larger"))
            for work in ("estimate", "report")
        },
        page=SPEED,
    ),
    Excerpt(
        "commands",
        "benchmarks.speed.formats",
        "Work",
        {"Time, peak memory": _COST, "Baseline": "baseline", "Ratio": "ratio", "Target": "target"},
        {
            work: ("Other inputs", work)
            for work in (
                "`estimate`, a Paléo day",
                "`compare`, a Paléo day",
                "`merge` and `estimate`, 100 probes, 20 million sightings",
                "`demo`",
            )
        },
        page=SPEED,
    ),
    Excerpt(
        "hub",
        "benchmarks.live",
        "Figure",
        _same("Measured", "At most"),
        {
            figure: ("probes at the end", figure)
            for figure in (
                "Sightings held, in millions",
                "Seconds to take in the whole day at once",
                "The hub's peak memory, in MB",
                "Longest from a scan to the page, in seconds",
                "Oldest estimate, in seconds",
                "The agent's peak memory in a flood, sending, in MB",
            )
        },
        page=SPEED,
    ),
)

EXCERPTS = _REAL + _SIMULATED + _TIMED
