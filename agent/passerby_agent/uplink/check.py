"""The uplink's part of `doctor`."""

from contextlib import closing

from passerby_agent.doctor.verdicts import Check, Verdict
from passerby_agent.privacy.keys import EventKey
from passerby_agent.uplink.broker import Broker, UplinkError
from passerby_agent.uplink.sending import after, make_sender, two_hubs

PATIENCE_S = 8.0
_KEPT = "Scans are kept, and sent when it is back."


def check_uplink(broker: Broker, key: EventKey) -> Check:
    """A network or a hub that is away only warns: the probe records without them."""
    try:
        sender = make_sender(broker, key)
    except UplinkError as error:
        return Check("uplink", Verdict.FAIL, str(error), "Mend it, or remove [uplink].")
    link, late = sender.link, after(PATIENCE_S)
    with closing(link):
        hubs = sender.hubs(lambda: late() or link.problem is not None)
        if len(hubs) > 1:
            return Check("uplink", Verdict.WARN, two_hubs(hubs), "Stop one of them.")
        if hubs:
            return Check("uplink", Verdict.OK, f"the hub answers on {broker}")
        if link.refused:
            remedy = "Check `username`, `password` and `ca_file` under [uplink], and the date."
            return Check("uplink", Verdict.FAIL, str(link.problem), remedy)
        if link.connected:
            detail = f"{broker} works, but no hub with event key {key.fingerprint} answers"
            return Check("uplink", Verdict.WARN, detail, f"Start `passerby live`. {_KEPT}")
    detail = link.problem or f"{broker} does not answer"
    return Check("uplink", Verdict.WARN, detail, f"Check the network and the broker. {_KEPT}")
