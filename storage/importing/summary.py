"""What an import did with every row, in words."""

from dataclasses import dataclass, field
from datetime import tzinfo

from storage.disk.bulk import ImportCounts
from storage.poll import Reading
from storage.screening import EXPLANATIONS

EXAMPLES = 3


@dataclass
class Unread:
    """The rows that could not be made into readings for one reason. The store never sees them."""

    count: int = 0
    examples: list[str] = field(default_factory=list)


@dataclass
class Findings:
    """What reading the files showed."""

    unread: dict[str, Unread] = field(default_factory=dict)  # by reason
    notes: list[str] = field(default_factory=list)  # what was assumed

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    @property
    def unread_count(self) -> int:
        return sum(rows.count for rows in self.unread.values())

    def reason_lines(self) -> list[str]:
        return [
            line
            for reason, rows in self.unread.items()
            for line in _reason_lines(rows.count, reason, rows.examples)
        ]


@dataclass(frozen=True)
class ImportSummary:
    counts: ImportCounts
    findings: Findings
    is_dry_run: bool

    def describe(self, zone: tzinfo) -> str:
        counts, findings = self.counts, self.findings
        rejected = sum(rows.count for rows in counts.set_aside.values())
        usable, repeats = ("usable", "repeated") if self.is_dry_run else ("stored", "already there")
        lines = [
            f"{counts.stored:>11,} {usable}{self._span(zone)}",
            f"{counts.already_there:>11,} {repeats}",
            f"{rejected + findings.unread_count:>11,} set aside",
        ]
        for reason, rows in counts.set_aside.items():
            examples = [_spelled(reading, zone) for reading in rows.examples]
            lines += _reason_lines(rows.count, EXPLANATIONS[reason], examples)
        return "\n".join([*lines, *findings.reason_lines(), *findings.notes, *self._advice()])

    def _span(self, zone: tzinfo) -> str:
        if not (self.counts.span and self.counts.stored):
            return ""
        first, last = (time.astimezone(zone) for time in self.counts.span)
        return f", from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} in {zone}"

    def _advice(self) -> list[str]:
        counts, advice = self.counts, []
        if counts.conflicting:
            advice.append(
                f"{counts.conflicting:,} had another travel time than an earlier reading of the"
                " same arc and time. The earlier one is kept."
            )
        absurd = [counts.set_aside.get(reason) for reason in ("too_fast", "too_slow")]
        if sum(rows.count for rows in absurd if rows) > counts.stored + counts.already_there:
            advice.append("Most readings are absurd for their arc. Check --unit, and the lengths.")
        return [*advice, "This was a dry run: nothing was stored."] if self.is_dry_run else advice


def _spelled(reading: Reading, zone: tzinfo) -> str:
    time = reading.observed_at.astimezone(zone)
    return f'arc "{reading.arc_id}" at {time:%Y-%m-%d %H:%M}: {reading.travel_time_s:g} s'


def _reason_lines(count: int, reason: str, examples: list[str]) -> list[str]:
    return [f"{count:>15,} {reason}", *(f"{'':18}{_printable(example)}" for example in examples)]


def _printable(text: str) -> str:
    """With control characters spelled out, so that a cell cannot steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
