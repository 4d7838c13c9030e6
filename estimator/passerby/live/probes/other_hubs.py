"""Notices other hubs with the same event key, by calling the roll.

A hub calls as a probe would, so a hub of any release answers. An answer is sealed to this run's
own topic and bears the call's number, so neither a replay nor an earlier run can pass for a hub.
"""

import secrets
import socket
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from passerby_agent.uplink.messages import Channel, ProbeReport, Receipt

_EVERY_S = 2.0
_MISSED_CALLS = 4  # Then a hub has stopped.


class OtherHubs:
    """The hub that was started first takes the scans, and any other stands by."""

    def __init__(
        self, folder: Path, run: str, channel: Channel, publish: Callable[[str, bytes], None]
    ) -> None:
        self._run, self._channel, self._publish = run, channel, publish
        self._place, self._started_s = f"{folder.absolute()} on {socket.gethostname()}", time.time()
        self._session, self._number, self._due_s = secrets.token_hex(8), 0, 0.0
        self._answers: dict[str, Receipt] = {}  # By run. Other threads read it, so it is replaced.
        self.topic = channel.receipts(self._session)

    @property
    def found(self) -> list[Receipt]:
        """The last answer of each, with the first to have started first."""
        recent = (a for a in self._answers.values() if a.number > self._number - _MISSED_CALLS)
        return sorted(recent, key=_seniority)

    @property
    def must_stand_by(self) -> bool:
        return any(_seniority(other) < (self._started_s, self._run) for other in self.found)

    def problems(self) -> list[str]:
        if not (others := self.found):
            return []
        where = ", and one ".join(dict.fromkeys(other.whereabouts for other in others))
        if self.must_stand_by:
            return [
                f"This hub gets no scans, because another hub with the same event key is running "
                f"{where}. Stop the one that you do not want, and the probes send the other all "
                "that it lacks."
            ]
        return [
            f"Another hub with the same event key is running {where}. Stop the one that you do "
            "not want. Until then the scans come here, but no probe can finish sending."
        ]

    def call_if_due(self) -> None:
        if time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + _EVERY_S
            self._number += 1
            call = ProbeReport(session=self._session, number=self._number, roll_call=True)
            self._publish(self._channel.reports, self._channel.seal(self._channel.reports, call))

    def answer(self, call: ProbeReport, receipt: Receipt) -> Receipt:
        if call.number == 1 and call.session != self._session:
            self._due_s = 0.0  # The caller may be a hub that has just started.
        return replace(receipt, hub_place=self._place, hub_started_s=self._started_s)

    def hear(self, answer: Receipt) -> None:
        known = self._answers.get(answer.hub_run)
        if answer.hub_run != self._run and (known is None or answer.number > known.number):
            self._answers = {**self._answers, answer.hub_run: answer}


def _seniority(answer: Receipt) -> tuple[float, str]:
    """Every hub finds the same order, whatever their clocks say. One too old to yield is first."""
    return answer.hub_started_s, answer.hub_run
