"""Small studies, and populations whose size is known."""

import json

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from passerby.classical.registry import run
from passerby.classical.study import study_of
from passerby.classical.summaries import Counts
from passerby.inputs.contents.tallies import CaptureHistories, Frequencies, SchnabelSummary
from passerby.results import to_json

MATRICES = arrays(bool, st.tuples(st.integers(1, 30), st.integers(1, 8)), fill=st.nothing())


def frequencies(*count, **by_times):
    """frequencies(10, 5) or frequencies(f1=10, f4=2)."""
    table = dict(enumerate(count, 1)) | {int(name[1:]): n for name, n in by_times.items()}
    times, count = np.array(sorted((t, n) for t, n in table.items() if n), int).reshape(-1, 2).T
    return Frequencies(times, count)


def counts(*count, occasions=None):
    table = frequencies(*count)
    sizes = occasions and np.full(occasions, table.times_seen @ table.count / occasions)
    return Counts(table.times_seen.astype(float), table.count.astype(float), sizes)


def histories(caught):
    caught = np.asarray(caught, bool)
    return CaptureHistories(caught[caught.any(axis=1)], tuple(map(str, range(caught.shape[1]))))


def samples(*members):
    """Capture histories from the individuals that each sample held."""
    caught = np.zeros((max(max(each, default=0) for each in members) + 1, len(members)), bool)
    for occasion, each in enumerate(members):
        caught[list(each), occasion] = True
    return histories(caught)


def two_samples(marked, caught, recaptured):
    return SchnabelSummary(*np.array([[marked, caught], [0, recaptured], [marked, caught]]))


def closed_population(size, occasions, chance, seed):
    return histories(np.random.default_rng(seed).random((size, occasions)) < chance)


def open_population(size, occasions, chance, seed, survival=0.75):
    """The histories, and who was present when."""
    rng = np.random.default_rng(seed)
    arrives = rng.integers(occasions, size=(size, 1))
    since = np.arange(occasions) - arrives
    present = (since >= 0) & (since < rng.geometric(1 - survival, (size, 1)))
    return histories(present & (rng.random(present.shape) < chance)), present


def row(method, data):
    return run(method, study_of(data))


def check_row(each, seen):
    """The rules for any method on any input."""
    shown = json.loads(json.dumps(to_json(each), allow_nan=False))
    if "error" in shown:
        assert not {"estimate", "low", "high"} & shown.keys(), shown
        assert "arithmetic" not in each.error, f"{each.method} failed without knowing why"
    else:
        assert seen <= shown["low"] <= shown["estimate"], shown
        assert shown["high"] is None or shown["high"] >= shown["estimate"], shown
        assert shown["high"] != shown["low"], shown
