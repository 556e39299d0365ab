"""One pass over the network: what a source yields, screened and gathered."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, NamedTuple, Self, get_args

from collector.errors import Fault
from collector.models import Credentials
from storage.network import Network
from storage.poll import Gap, Reading
from storage.screening import EXPLANATIONS, rejection

_MESSAGE_CHARACTERS = 300


class PollResult(NamedTuple):
    readings: tuple[Reading, ...]  # those set aside too
    gaps: tuple[Gap, ...]  # one for each reason and message

    @classmethod
    def of(cls, found: Iterable[Reading | Gap], network: Network, credentials: Credentials) -> Self:
        """`credentials` are kept out of messages that quote a reply."""
        readings = []
        arcs_by_cause: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        for item in found:
            if isinstance(item, Gap):
                message = item.message
                if item.reason not in get_args(Fault):  # the client has seen to those
                    message = credentials.quotable(message, characters=_MESSAGE_CHARACTERS)
                arcs_by_cause[item.reason, message] |= dict.fromkeys(item.arc_ids)
                continue
            length_m = network.arc(item.arc_id).length_m
            reason = not item.rejected and rejection(item.travel_time_s, item.vehicles, length_m)
            if reason:
                arcs_by_cause[reason, f"Set aside: {EXPLANATIONS[reason]}."][item.arc_id] = None
            readings.append(replace(item, rejected=reason) if reason else item)
        measured = {reading.arc_id for reading in readings if not reading.rejected}
        gaps = (
            Gap(reason, message, tuple(arc_id for arc_id in arc_ids if arc_id not in measured))
            for (reason, message), arc_ids in arcs_by_cause.items()
        )
        return cls(tuple(readings), tuple(gap for gap in gaps if gap.arc_ids))

    @property
    def usable(self) -> int:
        return sum(not reading.rejected for reading in self.readings)

    @property
    def status(self) -> Literal["ok", "partial", "failed"]:
        return "failed" if not self.usable else "partial" if self.gaps else "ok"

    @property
    def complaint(self) -> str | None:
        """What a person should look into. A few dead sensors are a fact of life, and are not."""
        faults = [gap for gap in self.gaps if gap.reason in get_args(Fault)]
        worst = max(faults or self.gaps, key=lambda gap: len(gap.arc_ids), default=None)
        if worst is None or (self.usable and not faults):
            return None
        if not self.usable:
            return f"No arc was measured. {worst.message}"
        lost = len({arc_id for gap in faults for arc_id in gap.arc_ids})
        return f"{lost} {'arc was' if lost == 1 else 'arcs were'} not measured. {worst.message}"
