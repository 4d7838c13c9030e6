import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from passerby.survey.summaries.contacts import find_contacts
from tests.survey.builders import PERIOD_S, START_S, survey_of

SCANS = st.lists(st.none() | st.lists(st.integers(0, 5), max_size=4), min_size=1, max_size=25)


def count_by_hand(scans, device, gap_slots):
    slots = [slot for slot, heard in enumerate(scans) if heard and device in heard]
    return int(np.sum(np.diff(slots, prepend=-99) > gap_slots))


@given(first=SCANS, second=SCANS, gap_slots=st.sampled_from([None, 1, 2, 5]))
def test_contacts_match_a_count_by_hand(first, second, gap_slots):
    heard = {"a": [[0], *first], "b": [[1], *second]}
    contacts = find_contacts(survey_of(heard), gap_slots and gap_slots * PERIOD_S)
    by_hand = [[count_by_hand(s, d, gap_slots or 1) for s in heard.values()] for d in range(6)]
    assert sorted(contacts.counts().tolist()) == sorted(row for row in by_hand if any(row))


def test_first_and_last_times_span_all_agents():
    contacts = find_contacts(survey_of({"a": [[], [7], [7]], "b": [[], [], [], [], [7]]}))
    assert contacts.first_and_last_s() == (START_S + PERIOD_S, START_S + 4 * PERIOD_S)


def test_devices_with_different_histories_never_tie():
    def heard(one, other):
        return {"a": [[one], [], [], [other], [], [], [other], [one]]}

    assert survey_of(heard(1, 2)).sightings.device.tolist() == (
        survey_of(heard(2, 1)).sightings.device.tolist()
    )


@given(first=SCANS, second=SCANS, names=st.permutations(range(6)))
def test_the_survey_does_not_depend_on_the_pseudonyms(first, second, names):
    heard = {"a": [[0], *first], "b": [[1], *second]}
    renamed = {p: [s and [names[d] for d in s] for s in scans] for p, scans in heard.items()}
    one, other = survey_of(heard).sightings, survey_of(renamed).sightings
    assert (one.scan.tolist(), one.device.tolist()) == (other.scan.tolist(), other.device.tolist())
