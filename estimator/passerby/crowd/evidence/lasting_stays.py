"""What the lasting addresses say of how long people stay, where the probes hear only a part.

Time is cut into slots. While a device is on the site it is heard in a share p of them, in runs: a
Markov chain, which keeps its state with chance r and otherwise draws it afresh. p differs between
devices. A stay of T slots whose hearings span m is then summed over the T - m slots that went
unheard at its two ends. Only spans that no passer-by could have are used, so the street drops out.
Homes, shops and stallholders are a second kind of device, which is there for most of the day.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logsumexp, softmax

from passerby.arrays import Floats, Ints, run_starts
from passerby.crowd.source import CrowdSource
from passerby.crowd.stay_laws import PASSING, StayLaws

_SLOT_S = 160.0
_MOST_SLOTS, _MOST_DEVICES, _FEWEST_DEVICES = 200, 300, 8
_LOGITS = np.linspace(-5, 3, 11)  # Of p.
_LOGIT_SD = 1.2  # Between devices.
_KEEPING = np.array([0.0, 0.3, 0.5, 0.7])  # Values of r.
_RESIDENTS = np.array([0.02, 0.15, 0.35, 0.55, 0.75, 0.99])  # Their share of the devices used.
_MOST_OF_THE_DAY = 0.75  # A shop keeps its own hours, and agents do not all start and end together.
_NO_RESIDENT = 20.0  # A ratio of likelihoods.
_STREET = np.array([0.0, 0.1, 0.3, 0.8])  # Its brief, loud addresses for each visitor's address.


@dataclass(frozen=True, eq=False)
class _Spans:
    """A row for each lasting address and day."""

    length: Ints  # In slots, from first hearing to last.
    heard: Ints
    runs: Ints
    loudest: Floats


def log_likelihood(source: CrowdSource, laws: StayLaws) -> Floats | None:
    """As laws x PASSING, or None where too few addresses last."""
    longest_s = max(end_s - start_s for start_s, end_s in source.days)
    duty_s = float(np.median(source.survey.scans.duty_s))
    slot_s = max(_SLOT_S, duty_s, longest_s / _MOST_SLOTS)
    if not source.survey.devices.lasting.any():
        return None
    spans, usual_dbm = _spans(source, slot_s)
    least, slots = math.ceil(60 * laws.shortest_min / slot_s) + 2, math.ceil(longest_s / slot_s) + 1
    if len(used := np.flatnonzero(spans.length >= least)) < _FEWEST_DEVICES:
        return None
    sample = used[:: math.ceil(len(used) / _MOST_DEVICES)]
    length, heard, runs = (x[sample, None, None] for x in (spans.length, spans.heard, spans.runs))

    # Arrays go by p, then r, then slots.
    p, r = expit(_LOGITS)[:, None], _KEEPING
    stops, starts = (1 - r) * (1 - p), (1 - r) * p
    inside = (heard - runs) * np.log1p(-stops) + (runs - 1) * np.log(stops * starts)
    inside = p * np.exp(inside + (length - heard - runs + 1) * np.log1p(-starts))
    unheard, stops, quiet = np.arange(slots), stops[..., None], 1 - starts[..., None]
    ends = stops * quiet ** (unheard - 2.0) * (2 * quiet + (unheard - 1) * stops)
    ends[..., 0] = 1
    stays = laws.in_slots(slot_s / 60, slots)
    all_day = np.arange(slots) >= int(_MOST_OF_THE_DAY * slots)
    stays = np.vstack([stays, all_day / all_day.sum()])  # The last law is a resident's.
    later = np.lib.stride_tricks.sliding_window_view(np.pad(stays, ((0, 0), (0, slots))), slots, 1)
    by_span = np.einsum("prd,lmd->mprl", ends, later[:, :slots], optimize=True)
    any_inside = p * (p + (1 - p) * r ** unheard[:, None, None])  # Both ends are heard.
    spanning = any_inside[..., None] * by_span

    mixes = softmax(-(((_LOGITS - _LOGITS[1:-1, None]) / _LOGIT_SD) ** 2) / 2, axis=1)
    each = np.einsum("up,ipr,iprl->iurl", mixes, inside, by_span[length.ravel() - 1], optimize=True)
    long, brief = (
        np.einsum("up,prl->url", mixes, part.sum(axis=0))
        for part in (spanning[least - 1 :], spanning[: least - 1])
    )
    each /= long + 1e-300
    resident = each[..., -1:].mean(axis=1, keepdims=True)  # Its device may be loud or faint.
    fit = np.array(
        [np.log((1 - s) * each[..., :-1] + s * resident + 1e-300).sum(axis=0) for s in _RESIDENTS]
    )
    # Long stays can pass for residents and so explain them all. Some spans must rule that out.
    best = softmax(fit).sum(axis=0)
    as_visitor = np.einsum("url,iurl->i", best, each[..., :-1])
    as_resident = resident[:, 0, :, 0] @ best.sum(axis=(0, 2))
    if (as_visitor > _NO_RESIDENT * as_resident).sum() < _FEWEST_DEVICES / 2:
        return None
    weights = softmax(fit, axis=(0, 1, 2))

    # Those who walk through come near the posts, as visitors do, and the street does not.
    visitors = np.einsum("surl,s,url->l", weights, 1 - _RESIDENTS, 1 / (long[..., :-1] + 1e-9))
    own = np.einsum("surl,url->l", weights, brief[..., :-1])
    passer = np.einsum("surl,u->l", weights, mixes @ p[:, 0])
    loud = int((spans.loudest[spans.length < least] >= usual_dbm).sum())
    expected = own[:, None, None] + passer[:, None, None] * (PASSING[:, None] + _STREET)
    expected = expected * (len(used) * visitors / 2)[:, None, None] + 1e-9
    # So rough a count may say how many passed, and nothing of the stays.
    passing = logsumexp((loud * np.log(expected) - expected) / (1 + loud / _FEWEST_DEVICES), axis=2)
    passing -= logsumexp(passing, axis=1, keepdims=True)
    return np.asarray(logsumexp(fit, axis=(0, 1, 2))[:, None] + passing)


def _spans(source: CrowdSource, slot_s: float) -> tuple[_Spans, float]:
    """With the strength that a stay's usual slot reaches."""
    survey, starts_s = source.survey.lasting(), np.array([start_s for start_s, _ in source.days])
    rows, time_s = survey.sightings, survey.scans.time_s[survey.sightings.scan]
    day = np.maximum(np.searchsorted(starts_s, time_s, "right") - 1, 0)
    slot = np.clip((time_s - starts_s[day]) // slot_s, 0, _MOST_SLOTS).astype(np.int64)
    visit = rows.device.astype(np.int64) * len(starts_s) + day
    order = np.lexsort((-rows.rssi_dbm.astype(np.int64), slot, visit))
    order = order[run_starts(visit[order], slot[order])]
    visit, slot, rssi_dbm = visit[order], slot[order], rows.rssi_dbm[order].astype(np.float64)
    first = np.flatnonzero(run_starts(visit))
    heard = np.diff(first, append=len(visit))
    begins = run_starts(visit) | (np.diff(slot, prepend=0) > 1)
    spans = _Spans(
        slot[first + heard - 1] - slot[first] + 1,
        heard,
        np.add.reduceat(begins.astype(np.int64), first),
        np.maximum.reduceat(rssi_dbm, first),
    )
    weights = np.repeat((spans.length > 2) / heard + 1e-9, heard)
    return spans, float(np.quantile(rssi_dbm, 0.5, weights=weights, method="inverted_cdf"))
