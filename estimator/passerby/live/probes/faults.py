"""What can be wrong with a probe, and what the organiser should do about it."""

from dataclasses import dataclass
from enum import Enum

_RESTART = "Call its agent to unplug it and plug it in again."
_RESTART_GATE = "Send someone to {place} to unplug it and plug it in again."
FIXED = "fixed"  # In place of the role of an agent's probe that stands still.
_WORDS_FOR = {
    "gate": {
        "place": "the gate",
        "venue": "the gate",
        "meanwhile": ", and count by hand until it is back",
        "position": "Put the gate's place",
    },
    FIXED: {
        "place": "the probe",
        "venue": "the site",
        "meanwhile": "",
        "position": "Give its GPS receiver a view of the sky, or put its place",
    },
}


@dataclass(frozen=True)
class FaultToMend:
    what: str
    remedy: str


class Trouble(Enum):
    """The fault, the remedy for an agent, and the remedy for a fixed probe where that differs."""

    UNREACHABLE = (
        "It is off, or out of the network's reach.",
        "Call its agent. If its light is off, change the battery. If it flashes, it is still "
        "recording.",
        "Send someone to {place}. If its light is off, restore the power{meanwhile}.",
    )
    NO_RECENT_SCAN = ("No recent scan.", *UNREACHABLE[1:])
    NOT_SCANNING = ("It answers, but has no recent scan.", _RESTART, _RESTART_GATE)
    SHUT_DOWN = (
        "It was shut down, and is not scanning.",
        "Unless the shift is over, call its agent to unplug it and plug it in again.",
        "Unless {venue} has closed, send someone to unplug it and plug it in again.",
    )
    SHUT_DOWN_UNSENT = (
        "It was shut down before it had sent all its scans.",
        "Start it again within the network's reach, or collect its card afterwards.",
    )
    OUT_OF_HOURS = (
        "It is storing nothing, because it is outside the event's hours.",
        "If the event is on, correct the hours in the event file, and run `passerby fleet check`.",
    )
    OFF_SITE = (
        "It is storing nothing, because it is outside the event's outline.",
        "If the probe is on the site, correct the outline in the event file, and run "
        "`passerby fleet check`.",
    )
    NO_SCAN_YET = (
        "No scan has arrived yet.",
        "Give it two minutes. Then call its agent to unplug it and plug it in again.",
        "Give it two minutes. Then send someone to {place} to unplug it and plug it in again.",
    )
    RADIO_STOPPED = ("Its {radio} radio has stopped scanning.", _RESTART, _RESTART_GATE)
    SCAN_FAILED = (
        "Its last {radio} scan failed: {error}.",
        "If this lasts five minutes, call its agent to push in any adapter and restart it.",
        "If this lasts five minutes, send someone to {place} to push in any adapter and restart "
        "it.",
    )
    OVERLOADED = (
        "Its last {radio} scan could not keep up: {error}.",
        "A restart will not help. If this lasts, swap it for a faster probe, or one with a USB "
        "adapter.",
    )
    DEAF = (
        "Its {radio} radio has heard nothing for over ten minutes: it may be deaf.",
        "Call its agent. If people are near, have them unplug it and plug it in again.",
        "If people are passing, send someone to {place} to unplug it and plug it in again.",
    )
    NO_POSITION = (
        "It has no position.",
        "Call its agent to put the GPS receiver at the top of the bag, with a view of the sky.",
        "Its scans still count. {position} under [position] in the probe's settings.",
    )
    WRONG_CLOCK = (
        "Its clock differs from the hub's, and neither GPS nor the network has set it.",
        "If it stays so, give {error_s:.0f} for it under [clock_offsets_s] in the event file.",
    )
    DISK_FULL = (
        "Its disk is nearly full.",
        "Call its agent back for a spare probe, and keep this one to collect its scans.",
        "Take a spare probe to {place}, and keep this one to collect its scans.",
    )
    NOT_STORED = (
        "It sends scans, but the hub {problem}.",
        "Leave it running, as it keeps its scans. Free some space on the hub's disk.",
    )
    REFUSED = (
        "It sends scans, but the hub {problem}.",
        "Leave it running, and collect its card afterwards. Update the hub if the probe is newer.",
    )
    SENSOR_SILENT = (
        "Its counts have stopped arriving.",
        "Send someone to check its power and its network. What it misses stays a gap.",
    )
    SENSOR_NEVER_HEARD = (
        "No count has arrived from it yet.",
        "Give it one interval. Then check its power, and that its name and topic are the ones that "
        "the hub was given.",
    )
    NAMESAKE = (
        "Another probe has the same name.",
        "Give one of them another name in its settings, and restart it.",
    )

    def of(self, role: str, **details: object) -> FaultToMend:
        what, *remedies = self.value
        remedy = remedies[-1 if role in _WORDS_FOR else 0]
        details |= _WORDS_FOR.get(role, {})
        return FaultToMend(what.format(**details), remedy.format(**details))
