"""A sender's tallies, and the marks that stand in the place of the events that it has let go."""

import math
from dataclasses import dataclass

from .clock import clock_s
from .entry import Entry, size_bytes_of
from .recent import Recent
from .v1 import link_pb2 as wire

MAX_TALLIED_TYPES = 10_000
# For each of: marks with an addressee, and those without.
MAX_MARKS = 10_000
MAX_MARK_AGE_S = 2**31 / 1000


@dataclass(slots=True)
class _Tally:
    first_event_at_s: float
    last: int = 0


class Marks:
    def __init__(self) -> None:
        self._tallies: dict[str, _Tally] = {}
        # By type, addressee and asker. Apart, so that many addressees cannot push out a mark that is for everybody.
        self._for_all: Recent[tuple[str, str, str], Entry] = Recent(MAX_MARKS)
        self._addressed: Recent[tuple[str, str, str], Entry] = Recent(MAX_MARKS)

    def give_tally(self, event: Entry) -> None:
        type, envelope = event.stream.type, event.envelope
        if envelope.to or envelope.kind == wire.KIND_WITHDRAWN:
            return
        # Types beyond the limit get none: a tally that was forgotten and began again would give wrong counts.
        if type not in self._tallies and len(self._tallies) < MAX_TALLIED_TYPES:
            self._tallies[type] = _Tally(event.made_at_s)
        if tally := self._tallies.get(type):
            tally.last += 1
            envelope.lead = envelope.sequence + 1 - tally.last

    def mark_for(self, event: Entry, was_kept_in_full: bool) -> wire.Envelope:
        envelope = event.envelope
        mark = wire.Envelope(
            kind=wire.KIND_LOST, sequence=envelope.sequence, to=envelope.to, lead=envelope.lead, receipt=event.receipt
        )
        if envelope.HasField("reply_to"):
            mark.reply_to.CopyFrom(envelope.reply_to)
        if was_kept_in_full:
            mark.reason = wire.REASON_EXPIRED
        if envelope.lead:
            first_event_at_s = self._tallies[event.stream.type].first_event_at_s
            mark.span_ms = max(math.ceil((event.made_at_s - first_event_at_s) * 1000), 1)
        return mark

    def let_go(self, event: Entry, was_kept_in_full: bool) -> None:
        if event.envelope.kind == wire.KIND_WITHDRAWN:
            return
        table = self._addressed if event.envelope.to else self._for_all
        audience = event.stream.type, event.envelope.to, event.envelope.reply_to.origin
        # An event that no daemon took expires sooner than the acknowledged ones before it.
        if (earlier := table.entries.get(audience)) and earlier.envelope.sequence > event.envelope.sequence:
            return
        mark = self.mark_for(event, was_kept_in_full)
        size_bytes = size_bytes_of(event.stream, mark)
        table.put(audience, Entry(event.stream, mark, size_bytes, event.made_at_s, mark.sequence, acked=event.acked))

    def give_receipt(self, after_sequence: int, last_sequence: int, receipt: wire.Milestone) -> None:
        """For events that a flood pushed out between their acknowledgement and the next checkpoint."""
        for table in self._for_all, self._addressed:
            for mark in reversed(table.entries.values()):
                if mark.envelope.sequence <= after_sequence:
                    break
                if mark.acked and mark.envelope.sequence <= last_sequence and not mark.envelope.HasField("receipt"):
                    mark.envelope.receipt.CopyFrom(receipt)
                    mark.size_bytes = size_bytes_of(mark.stream, mark.envelope)

    def to_offer(self) -> list[Entry]:
        marks = (*self._for_all.entries.values(), *self._addressed.entries.values())
        return [mark for mark in marks if clock_s() - mark.made_at_s < MAX_MARK_AGE_S]
