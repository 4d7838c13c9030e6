"""Who met whom and how often, and the few counts of it that the two views need."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from passerby.arrays import Bools, Columns, Floats, Ints, run_starts
from passerby.size.robust.relays import relays
from passerby.size.robust.shifts import Shifts
from passerby.survey.summaries.contact_counts import capped
from passerby.survey.summaries.contacts import Contacts

_MOST_LEFT_OUT_SAMPLES = 20


@dataclass(frozen=True, eq=False)
class Subteams(Columns):
    """A row for all the agents, then a row for each way of leaving some out."""

    met: Floats  # For each agent, the devices that it met.
    by_agents: Floats  # How many devices met 1, 2, ... MOST_COUNTED or more agents.
    by_contacts: Floats  # The same for contacts.
    repeats: Floats  # Contacts beyond each pair's first.


@dataclass(frozen=True, eq=False)
class Meetings:
    agents: tuple[str, ...]
    contacts: "sparse.csc_array[np.int64]"  # Devices x agents. Every row and column has an entry.
    relayed: bool = False  # Whether some agents were joined into relays.
    shifts: Shifts | None = None  # Only where they matter.
    by_stay: float = 0.0  # See `_owed_to_stays`.

    @classmethod
    def of_contacts(cls, contacts: Contacts) -> "Meetings":
        """Companions are one agent, and so is a relay, with the contacts of whoever had most."""
        team = contacts.team
        relay = relays(contacts, team)
        joined = cls._joined(contacts, relay)
        if (relay == team).all():
            return joined
        return replace(joined, relayed=True) if joined.recaptures else cls._joined(contacts, team)

    @classmethod
    def _joined(cls, contacts: Contacts, observer: Ints) -> "Meetings":
        bursts = contacts.bursts
        starts = np.flatnonzero(run_starts(bursts.device, bursts.agent))
        device, agent = bursts.device[starts], bursts.agent[starts]
        counts = np.diff(starts, append=len(bursts))
        if len(set(observer)) < len(observer):
            agent = observer[agent]
            order = np.lexsort((-counts, agent, device))
            most = order[run_starts(device[order], agent[order])]
            device, agent, counts = device[most], agent[most], counts[most]
        meetings = cls._of(contacts.agents, device, agent, counts)
        if not (len(contacts.duty) and meetings.recaptures):
            return meetings
        first_s, last_s = contacts.first_and_last_s()
        meetings = replace(meetings, by_stay=_owed_to_stays(np.bincount(device), last_s - first_s))
        active = np.flatnonzero(np.bincount(agent))
        column = np.where(np.isin(observer, active), np.searchsorted(active, observer), -1)
        shifts = Shifts.of(contacts, column)
        return replace(meetings, shifts=shifts) if shifts.matter else meetings

    @classmethod
    def of_histories(cls, caught: Bools, occasions: tuple[str, ...]) -> "Meetings":
        individual, occasion = np.nonzero(caught[caught.any(axis=1)])
        return cls._of(occasions, individual, occasion, np.ones(len(occasion), np.int64))

    @classmethod
    def _of(cls, names: tuple[str, ...], device: Ints, agent: Ints, counts: Ints) -> "Meetings":
        shape = int(device.max(initial=-1)) + 1, len(names)
        table = sparse.csc_array((counts.astype(np.int64), (device, agent)), shape)
        active = np.flatnonzero(np.diff(table.indptr))
        return cls(tuple(names[j] for j in active), table[:, active])

    @property
    def seen(self) -> int:
        return int(self.contacts.shape[0])

    @property
    def met(self) -> Ints:
        return np.diff(self.contacts.indptr)

    @property
    def recaptures(self) -> int:
        return int(self.contacts.nnz) - self.seen

    def samples(self) -> Subteams:
        agents, table = len(self.agents), self.contacts
        groups = min(agents, _MOST_LEFT_OUT_SAMPLES) if agents > 2 else 0
        # Dealt out in order of how many they met, so that the groups are alike.
        group = np.argsort(np.argsort(self.met, kind="stable")) % max(groups, 1)
        kept = np.vstack([np.ones(agents, bool), group != np.arange(groups)[:, None]])
        ever = table.sign()
        all_agents: Ints = ever.sum(axis=1)
        all_contacts: Ints = table.sum(axis=1)
        by_agents, by_contacts = [], []
        for row in kept:
            out = np.flatnonzero(~row)
            by_agents.append(capped(all_agents - ever[:, out].sum(axis=1)))
            by_contacts.append(capped(all_contacts - table[:, out].sum(axis=1)))
        met, repeats = self.met.astype(np.float64), table.sum(axis=0) - self.met
        return Subteams(
            kept * met, np.array(by_agents), np.array(by_contacts), kept @ (repeats * 1.0)
        )


def _owed_to_stays(observers: Ints, span_s: Floats) -> float:
    """How far devices met more observers because they stayed longer, from 0 to 1.

    It is the elasticity of the stay with respect to their number, less its standard error. On
    average, n random moments of a stay span (n - 1) / (n + 1) of it.
    """
    met, span_s = observers[observers > 1], span_s[observers > 1]
    if not (span_s.any() and np.ptp(met)):
        return 0.0
    stay = span_s * (met + 1) / (met - 1)
    more, longer = met / met.mean() - 1, stay / stay.mean() - 1
    slope = more @ longer / (more @ more)
    error = np.linalg.norm(more * (longer - slope * more)) / (more @ more)
    return float(np.clip(slope - error, 0, 1))
