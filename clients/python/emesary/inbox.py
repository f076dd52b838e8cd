"""Decides which envelopes are delivered, which values still stand, and when something may have been missed."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from time import monotonic

from .area import covers
from .errors import EmesaryError
from .recent import Recent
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
    "peer": "another daemon left, or was out of reach, with what it held",
}


@dataclass(slots=True)
class _Held:
    origin: str
    sequence: int


class Inbox:
    def __init__(self, subscriptions: Subscriptions, on_gap: Callable[[str, str], None]) -> None:
        self._subscriptions, self._on_gap = subscriptions, on_gap
        self._slots: dict[int, wire.Stream] = {}
        self._cursors: Recent[str, int] = Recent(MAX_CURSORS)
        self._held: dict[Key, _Held] = {}
        # The origin and highest sequence that is out of date for a key that has ended.
        self._ended: Recent[Key, tuple[str, int]] = Recent(MAX_REMEMBERED)
        # Objects known from an event, whose end matters wherever it happens.
        self._met: Recent[Key, bool] = Recent(MAX_REMEMBERED)
        # How far each sender with several links has got: with its events, and with each key.
        self._twin_events: Recent[str, int] = Recent(MAX_REMEMBERED)
        self._twin_keys: Recent[Key, tuple[str, int]] = Recent(MAX_REMEMBERED)
        self._complete_until_s = -math.inf
        self._daemon_ids: list[str] = []
        # Held values that the daemon has yet to send again, and since when.
        self._doubted: set[Key] = set()
        self._doubted_at_s = 0.0

    def resume(self, max_outage_s: float, was_forgotten: bool) -> wire.Item:
        """The first item of a new connection."""
        self._slots.clear()
        self._doubt_all()
        cursors = (wire.Reference(origin=origin, sequence=at) for origin, at in self._cursors.entries.items())
        resume = self._subscriptions.resume(cursors)
        away_s = monotonic() - max(self._complete_until_s, self._subscriptions.oldest_made_at_s)
        if self._subscriptions.by_type:
            resume.resume.behind_ms = math.ceil(away_s * 1000)
            resume.resume.daemon_ids.extend(self._daemon_ids)
        if self._subscriptions.by_type and (was_forgotten or away_s > max_outage_s):
            self._on_gap("outage", f"this link was out of touch for {away_s:.1f} s")
        return resume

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
                self._release(key, stream.origin, envelope)
            elif envelope.kind == wire.KIND_DISTINCT:
                if subscription and self._hold(key, stream, envelope):
                    subscription.deliver(stream, envelope, batch.retained)
            elif envelope.sequence > self._cursors.entries.get(stream.origin, 0):
                self._cursors.put(stream.origin, envelope.sequence)
                if not subscription or self._is_behind_twin(key, stream, envelope):
                    continue
                if not self._is_second_copy(stream, envelope):
                    self._on_event(subscription, key, stream, envelope)
                elif envelope.kind == wire.KIND_FINAL and self._end(key, stream.origin, envelope.sequence):
                    subscription.withdraw(key, "withdrawn")

    def on_gap(self, gap: wire.Gap) -> None:
        if gap.values_follow:
            self._doubt_all()
        self._on_gap(gap.reason, _GAPS.get(gap.reason, "the daemon may have lost notifications"))

    def on_checkpoint(self, checkpoint: wire.Checkpoint) -> None:
        moment_s = monotonic() - checkpoint.behind_ms / 1000
        self._complete_until_s = max(self._complete_until_s, moment_s)
        self._daemon_ids = list(checkpoint.daemon_ids) or self._daemon_ids
        if checkpoint.settled and moment_s >= self._doubted_at_s:
            self._take_back(self._doubted, "silent")

    def withdraw_all(self) -> None:
        self._take_back(self._held, "silent")

    def forget(self, types: Collection[str]) -> None:
        """Once their subscription has ended, so that a later one's retained values do not count as seen."""
        self._take_back([key for key in self._held if key[1] in types], "withdrawn")

    def _hold(self, key: Key, stream: wire.Stream, envelope: wire.Envelope) -> bool:
        """Whether the value is news."""
        origin = stream.origin
        held = self._held.get(key)
        seen = (held.origin, held.sequence) if held else self._ended.entries.get(key)
        self._doubted.discard(key)
        if seen and seen[0] == origin and seen[1] >= envelope.sequence:
            return False
        is_copy = held is not None and self._twin_keys.entries.get(key) == (stream.twin, envelope.twin_sequence)
        if self._is_behind_twin(key, stream, envelope):
            return False
        if not held and len(self._held) >= MAX_HELD_VALUES:
            self._on_gap("backlog", f"a value of {key[1]!r} was dropped: the link holds its limit of {MAX_HELD_VALUES}")
            return False
        self._held[key] = _Held(origin, envelope.sequence)
        return not is_copy

    def _on_event(self, subscription: Subscription, key: Key, stream: wire.Stream, envelope: wire.Envelope) -> None:
        if envelope.kind == wire.KIND_UNSPECIFIED:
            if subscription.area is not None:
                self._met.put(key, True)
            subscription.deliver(stream, envelope, False)
        elif envelope.kind == wire.KIND_FINAL:
            was_known = self._met.entries.pop(key, False) or key in self._held
            self._end(key, stream.origin, envelope.sequence)
            if was_known or subscription.area is None or covers(subscription.area, envelope):
                subscription.deliver(stream, envelope, False)
        elif envelope.kind == wire.KIND_WITHDRAWN:
            if self._end(key, stream.origin, envelope.sequence):
                subscription.withdraw(key, "withdrawn")
        elif envelope.kind == wire.KIND_LOST:
            self._on_gap("history", f"some of {stream.type!r} from {stream.callsign!r} can no longer be had")
        else:
            self._on_gap("undecodable", f"{stream.type!r} from {stream.callsign!r} has the unknown kind {envelope.kind}")

    def _release(self, key: Key, origin: str, envelope: wire.Envelope) -> None:
        held = self._held.get(key)
        if held and not (held.origin == origin and held.sequence > envelope.sequence):
            self._ended.put(key, (origin, envelope.sequence - 1))
            self._take_back([key], _REASONS.get(envelope.reason, "withdrawn"))

    def _end(self, key: Key, origin: str, sequence: int) -> bool:
        """Whether this ended a held value. A later one may be here already, and then it stands."""
        held = self._held.get(key)
        if held and held.origin == origin and held.sequence > sequence:
            return False
        self._ended.put(key, (origin, sequence))
        return self._drop(key) is not None

    def _is_behind_twin(self, key: Key, stream: wire.Stream, envelope: wire.Envelope) -> bool:
        """Whether another link of its sender has taken the key further."""
        if not stream.twin or not envelope.twin_sequence:
            return False
        twin, reached = self._twin_keys.entries.get(key, ("", 0))
        if twin == stream.twin and envelope.twin_sequence < reached:
            return True
        self._twin_keys.put(key, (stream.twin, envelope.twin_sequence))
        return False

    def _is_second_copy(self, stream: wire.Stream, event: wire.Envelope) -> bool:
        if not stream.twin or event.kind not in (wire.KIND_UNSPECIFIED, wire.KIND_FINAL):
            return False
        reached = self._twin_events.entries.get(stream.twin, 0)
        self._twin_events.put(stream.twin, max(reached, event.twin_sequence))
        return event.twin_sequence <= reached

    def _doubt_all(self) -> None:
        self._doubted, self._doubted_at_s = set(self._held), monotonic()

    def _drop(self, key: Key) -> _Held | None:
        self._doubted.discard(key)
        return self._held.pop(key, None)

    def _take_back(self, keys: Collection[Key], reason: str) -> None:
        for key in list(keys):
            if self._drop(key) and (subscription := self._subscriptions.by_type.get(key[1])):
                subscription.withdraw(key, reason)
