"""Decides which envelopes are delivered, which values still stand, and when something may have been missed."""

from collections.abc import Collection
from dataclasses import dataclass

from .area import covers
from .clock import clock_s
from .errors import EmesaryError
from .recent import Recent
from .reports import Reports
from .senders import Senders, number_of, sender_of
from .subscriptions import Key, Subscription, Subscriptions
from .v1 import link_pb2 as wire

MAX_SLOTS = 4096
# At 16 bytes an origin, this many cursors fit one Resume.
MAX_CURSORS = 20_000
MAX_REMEMBERED = 50_000
MAX_HELD_VALUES = 1_000_000

_REASONS = {wire.REASON_UNSPECIFIED: "silent", wire.REASON_CLOSED: "closed", wire.REASON_OUT_OF_AREA: "out-of-area"}
_GAPS = {
    "backlog": "this link or its daemon fell too far behind",
    "history": "notifications were dropped before they could be sent again",
    "restart": "a daemon ended while this link was out of touch, with what it held",
    "outage": "this link was out of touch for longer than the lifetime",
    "peer": "another daemon left, or was out of reach, with what it held",
}
_MARK_GAPS = {wire.REASON_BACKLOG: "backlog", wire.REASON_EXPIRED: "peer"}


@dataclass(frozen=True, slots=True)
class _Version:
    """The place of a value or an end among what its link has sent, and among what its sender has."""

    origin: str
    sequence: int
    sender: str
    number: int

    @staticmethod
    def of(stream: wire.Stream, envelope: wire.Envelope) -> "_Version":
        return _Version(stream.origin, envelope.sequence, sender_of(stream), number_of(stream, envelope))

    def lead_over(self, other: "_Version") -> int | None:
        """Above 0 if this is the later one, and None if they cannot be compared."""
        if self.sender == other.sender and self.number and other.number:
            return self.number - other.number
        return self.sequence - other.sequence if self.origin == other.origin else None

    def is_after(self, other: "_Version") -> bool:
        return (self.lead_over(other) or 0) > 0


class Inbox:
    def __init__(self, subscriptions: Subscriptions, reports: Reports) -> None:
        self._subscriptions, self._reports = subscriptions, reports
        self._slots: dict[int, wire.Stream] = {}
        self._cursors: Recent[str, int] = Recent(MAX_CURSORS)
        self._senders = Senders()
        self._held: dict[Key, _Version] = {}
        # For a key that has ended: where, and whether that very value may come back, as it may after a RELEASED.
        self._ended: Recent[Key, tuple[_Version, bool]] = Recent(MAX_REMEMBERED)
        # Objects known from an event, whose end matters wherever it happens.
        self._met: Recent[Key, bool] = Recent(MAX_REMEMBERED)
        # Held values that the daemon has yet to send again, and since when.
        self._doubted: set[Key] = set()
        self._doubted_at_s = 0.0
        self._has_resumed = self._is_after_long_outage = False

    def resume(self, is_after_long_outage: bool) -> wire.Resume:
        """Begins a new connection."""
        self._slots.clear()
        self._doubt_all()
        self._has_resumed, self._is_after_long_outage = True, is_after_long_outage
        cursors = (wire.Reference(origin=origin, sequence=at) for origin, at in self._cursors.entries.items())
        return self._subscriptions.resume(cursors)

    def on_batch(self, batch: wire.Batch) -> None:
        if batch.HasField("stream") and batch.slot < MAX_SLOTS:
            # A copy, because a part of a message keeps the whole frame in memory.
            self._slots[batch.slot] = wire.Stream.FromString(batch.stream.SerializeToString())
        if (stream := self._slots.get(batch.slot)) is None:
            raise EmesaryError("MALFORMED", f"the daemon used slot {batch.slot}, which is empty")
        for envelope in batch.envelopes:
            # Looked up each time, because a handler may close its bridge.
            subscription = self._subscriptions.by_type.get(stream.type)
            key = stream.callsign, stream.type, envelope.ident, envelope.to
            if envelope.kind == wire.KIND_RELEASED:
                self._release(key, stream, envelope)
            elif envelope.kind == wire.KIND_DISTINCT:
                if subscription and self._hold(key, stream, envelope):
                    subscription.deliver(stream, envelope, batch.retained)
            elif envelope.sequence > self._cursors.entries.get(stream.origin, 0):
                if envelope.kind != wire.KIND_LOST:
                    self._cursors.put(stream.origin, envelope.sequence)
                if subscription:
                    self._on_event(subscription, key, stream, envelope)

    def on_gap(self, gap: wire.Gap) -> None:
        if gap.values_follow:
            self._doubt_all()
        if not gap.marks_follow:
            reason = self._blame(gap.reason)
            self._reports.gap(reason, _GAPS.get(reason, "the daemon may have lost notifications"))

    def on_checkpoint(self, checkpoint: wire.Checkpoint) -> None:
        moment_s = clock_s() - checkpoint.behind_ms / 1000
        if checkpoint.settled and moment_s >= self._doubted_at_s:
            self._is_after_long_outage = False
            self._take_back(self._doubted, "silent")

    def withdraw_all(self) -> None:
        self._take_back(self._held, "silent")

    def forget(self, types: Collection[str]) -> None:
        """Once their subscription has ended, so that a later one's retained values do not count as seen."""
        self._take_back([key for key in self._held if key[1] in types], "withdrawn")

    def _hold(self, key: Key, stream: wire.Stream, envelope: wire.Envelope) -> bool:
        """Whether the value is news."""
        version, held = _Version.of(stream, envelope), self._held.get(key)
        self._doubted.discard(key)
        if last := (held, False) if held else self._ended.entries.get(key):
            seen, may_come_back = last
            lead = version.lead_over(seen)
            if lead is not None and (lead < 0 or (lead == 0 and not may_come_back)):
                return False
        if not held and len(self._held) >= MAX_HELD_VALUES:
            message = f"a value of {stream.type!r} was dropped: the link holds its limit of {MAX_HELD_VALUES}"
            self._reports.gap("backlog", message, stream.type, stream.callsign)
            return False
        self._held[key] = version
        return True

    def _on_event(self, subscription: Subscription, key: Key, stream: wire.Stream, envelope: wire.Envelope) -> None:
        if envelope.kind == wire.KIND_WITHDRAWN:
            self._withdraw(subscription, key, _Version.of(stream, envelope))
            return
        if envelope.kind not in (wire.KIND_UNSPECIFIED, wire.KIND_FINAL, wire.KIND_LOST):
            message = f"{stream.type!r} from {stream.callsign!r} has the unknown kind {envelope.kind}"
            self._reports.gap("undecodable", message, stream.type, stream.callsign)
            return
        step = self._senders.advance(subscription, stream, envelope)
        if step.is_copy:
            # The first copy may have come under another callsign, and so ended another key.
            if envelope.kind == wire.KIND_FINAL:
                self._withdraw(subscription, key, _Version.of(stream, envelope))
            return
        if envelope.kind == wire.KIND_LOST or step.lost_count:
            message = f"{step.lost_count or 'some'} of {stream.type!r} from {stream.callsign!r} can no longer be had"
            reason = self._blame(_MARK_GAPS.get(envelope.reason, "history"))
            self._reports.gap(reason, message, stream.type, stream.callsign, step.lost_count)
        if envelope.kind == wire.KIND_UNSPECIFIED:
            if subscription.area is not None:
                self._met.put(key, True)
            subscription.deliver(stream, envelope, False)
        elif envelope.kind == wire.KIND_FINAL:
            was_known = self._met.entries.pop(key, False) or key in self._held
            self._end(key, _Version.of(stream, envelope))
            if was_known or subscription.area is None or covers(subscription.area, envelope):
                subscription.deliver(stream, envelope, False)

    def _blame(self, reason: str) -> str:
        """What expired while this link was away for too long is no fault of a daemon."""
        return "outage" if self._is_after_long_outage and reason in ("peer", "restart") else reason

    def _release(self, key: Key, stream: wire.Stream, envelope: wire.Envelope) -> None:
        version, held = _Version.of(stream, envelope), self._held.get(key)
        # A new daemon may have an older value than the one held. Once it has sent that, its release is for ours too.
        was_sent_again = self._has_resumed and key not in self._doubted and envelope.reason != wire.REASON_ENDED
        if held and (was_sent_again or not held.is_after(version)):
            self._ended.put(key, (version, True))
            self._take_back([key], _REASONS.get(envelope.reason, "withdrawn"))

    def _withdraw(self, subscription: Subscription, key: Key, version: _Version) -> None:
        if self._end(key, version):
            subscription.withdraw(key, "withdrawn")

    def _end(self, key: Key, version: _Version) -> bool:
        """Whether this ended a held value. A later one may be here already, and then it stands."""
        if (held := self._held.get(key)) and held.is_after(version):
            return False
        # A sender's slower link must not put back an end that its quicker one has passed.
        if not ((ended := self._ended.entries.get(key)) and ended[0].is_after(version)):
            self._ended.put(key, (version, False))
        return self._drop(key) is not None

    def _doubt_all(self) -> None:
        self._doubted, self._doubted_at_s = set(self._held), clock_s()

    def _drop(self, key: Key) -> _Version | None:
        self._doubted.discard(key)
        return self._held.pop(key, None)

    def _take_back(self, keys: Collection[Key], reason: str) -> None:
        for key in list(keys):
            if self._drop(key) and (subscription := self._subscriptions.by_type.get(key[1])):
                subscription.withdraw(key, reason)
