"""What a link has yet to send, and what it keeps in order to send it again."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from time import monotonic

from .connection import MAX_CONTENT_BYTES, Parcel
from .errors import EmesaryError
from .v1 import link_pb2 as wire

# For each of: events that no daemon has, events kept to offer again, and values.
MAX_HELD_BYTES = 16 * 1024 * 1024
MAX_LOST_TYPES = 10_000
# Covers a batch's own fields on the wire, and makes the smallest notification count for something.
OVERHEAD_BYTES = 64

# Type, ident and addressee.
Key = tuple[str, str, str]


@dataclass(eq=False, slots=True)
class _Entry:
    stream: wire.Stream
    envelope: wire.Envelope
    size_bytes: int
    made_at_s: float
    # Its place in the queue. A value that replaces a waiting one inherits it.
    turn: int
    # An event stops the waiting value of its key from being replaced, and so pays for it.
    pinned_bytes: int = 0
    acked: bool = False

    @property
    def key(self) -> Key:
        return self.stream.type, self.envelope.ident, self.envelope.to


class Outbox:
    def __init__(self, on_undelivered: Callable[[EmesaryError], None]) -> None:
        self.sequence = 0
        self._on_undelivered = on_undelivered
        self._welcome = wire.Welcome()
        self._queue: deque[_Entry] = deque()
        self._replaceable: dict[Key, _Entry] = {}
        self._values: dict[Key, _Entry] = {}
        self._unacked: deque[_Entry] = deque()
        self._kept: deque[_Entry] = deque()
        self._values_bytes = self._unacked_bytes = self._kept_bytes = 0
        # By type, a KIND_LOST for the last event that was dropped early.
        self._lost: dict[str, _Entry] = {}
        # By the whole second, the event up to which the present daemon has had everything since then.
        self._acked_by_second: dict[int, int] = {}

    @property
    def is_empty(self) -> bool:
        return not (self._values or self._unacked or self._kept)

    def has_sent(self, sequence: int) -> bool:
        """Whether all up to `sequence`, or a newer value in its place, has gone to the connection."""
        return not self._queue or self._queue[0].turn > sequence

    def add(self, stream: wire.Stream, envelope: wire.Envelope) -> None:
        self._check_sizes(stream, envelope)
        envelope.sequence = self.sequence + 1
        size_bytes = stream.ByteSize() + envelope.ByteSize() + OVERHEAD_BYTES
        entry = _Entry(stream, envelope, size_bytes, monotonic(), envelope.sequence)
        if envelope.kind == wire.KIND_DISTINCT:
            self._add_value(entry)
        else:
            self._add_event(entry)
        self.sequence += 1

    def take(self) -> Parcel | None:
        """As much as fits one frame, or one notification that does not."""
        if not self._queue:
            return None
        now_s, room_bytes = monotonic(), MAX_CONTENT_BYTES
        entries: list[_Entry] = []
        batches: list[wire.Batch] = []
        while self._queue and (not entries or self._queue[0].size_bytes <= room_bytes):
            entry = self._queue.popleft()
            if self._replaceable.get(entry.key) is entry:
                del self._replaceable[entry.key]
            age_ms = min(int((now_s - entry.made_at_s) * 1000), 2**32 - 1)
            if not batches or batches[-1].age_ms != age_ms or batches[-1].stream != entry.stream:
                batches.append(wire.Batch(stream=entry.stream, age_ms=age_ms))
            batches[-1].envelopes.append(entry.envelope)
            entries.append(entry)
            room_bytes -= entry.size_bytes
        return [wire.Item(batch=batch) for batch in batches], lambda: self._acknowledge(entries)

    def rejoin(self, welcome: wire.Welcome) -> None:
        """Queues all that the daemon of a new connection may lack."""
        if not welcome.known or welcome.daemon_id != self._welcome.daemon_id:
            self._acked_by_second.clear()
        self._welcome = welcome
        self._acknowledge_events(welcome.last_sequence)
        too_large = self._drop_too_large()
        self._requeue()
        self._report("TOO_LARGE", too_large, "the daemon's size limit is lower than it was")

    def retire(self, keep_s: float) -> None:
        """Lets go of events that the daemon, which has just shown that it is alive, has had for `keep_s`."""
        now_s = monotonic()
        for second in [second for second in self._acked_by_second if second + keep_s < now_s]:
            sequence = self._acked_by_second.pop(second)
            while self._kept and self._kept[0].envelope.sequence <= sequence:
                self._kept_bytes -= self._kept.popleft().size_bytes
            self._lost = {type: lost for type, lost in self._lost.items() if lost.envelope.sequence > sequence}

    def expire(self, lifetime_s: float, why: str) -> None:
        """Between connections, gives up the events that have waited for `lifetime_s`."""
        expired: list[_Entry] = []
        while self._unacked and monotonic() - self._unacked[0].made_at_s > lifetime_s:
            expired.append(self._pop_unacked())
        if not expired:
            return
        # The kept ones are older still. They go too, because a KIND_LOST stands for all before it.
        while self._kept:
            self._drop_oldest_kept()
        for entry in expired:
            self._mark_lost(entry)
        self._requeue()
        self._report("EXPIRED", expired, why)

    def abandon(self, why: str) -> None:
        self._report("CLOSED", [*self._unacked, *(value for value in self._values.values() if not value.acked)], why)

    def _check_sizes(self, stream: wire.Stream, envelope: wire.Envelope) -> None:
        max_name_bytes, max_payload_bytes = self._welcome.max_name_bytes, self._welcome.max_notification_bytes
        for what, name in ("type name", stream.type), ("ident", envelope.ident), ("addressee", envelope.to):
            if len(name.encode()) > max_name_bytes:
                raise EmesaryError("TOO_LARGE", f"the {what} is over the limit of {max_name_bytes} bytes")
        if (size_bytes := len(envelope.payload)) > max_payload_bytes:
            raise EmesaryError("TOO_LARGE", f"its {size_bytes} bytes are over the limit of {max_payload_bytes}")

    def _add_value(self, entry: _Entry) -> None:
        key = entry.key
        older = self._values.get(key)
        if not older and len(self._values) >= self._welcome.max_keys:
            raise EmesaryError("LIMIT", f"the link has its limit of {self._welcome.max_keys} keys: withdraw some")
        values_bytes = self._values_bytes + entry.size_bytes - (older.size_bytes if older else 0)
        if values_bytes > MAX_HELD_BYTES:
            raise EmesaryError("QUEUE_FULL", f"the link's values would be over {MAX_HELD_BYTES} bytes: withdraw some")
        self._values_bytes = values_bytes
        if waiting := self._replaceable.get(key):
            # In its place, or a key that changes often would never reach the front.
            waiting.stream, waiting.envelope = entry.stream, entry.envelope
            waiting.size_bytes, waiting.made_at_s, waiting.acked = entry.size_bytes, entry.made_at_s, False
        else:
            self._values[key] = self._replaceable[key] = entry
            self._queue.append(entry)

    def _add_event(self, entry: _Entry) -> None:
        key = entry.key
        if waiting := self._replaceable.get(key):
            entry.pinned_bytes = waiting.size_bytes
        # Checked without what it pins, so that a value of any size can be ended.
        if self._unacked_bytes + entry.size_bytes > MAX_HELD_BYTES:
            raise EmesaryError("QUEUE_FULL", f"{MAX_HELD_BYTES} bytes are waiting for a daemon: flush between bursts")
        if len(self._lost) >= MAX_LOST_TYPES and entry.stream.type not in self._lost:
            raise EmesaryError("LIMIT", f"the link has losses of {MAX_LOST_TYPES} other types on record")
        self._replaceable.pop(key, None)
        if entry.envelope.kind in (wire.KIND_FINAL, wire.KIND_WITHDRAWN) and key in self._values:
            self._values_bytes -= self._values.pop(key).size_bytes
        self._unacked_bytes += entry.size_bytes + entry.pinned_bytes
        self._unacked.append(entry)
        self._queue.append(entry)

    def _acknowledge(self, entries: list[_Entry]) -> None:
        for entry in entries:
            entry.acked = True
        if events := [entry for entry in entries if entry.envelope.kind != wire.KIND_DISTINCT]:
            self._acknowledge_events(events[-1].envelope.sequence)

    def _acknowledge_events(self, sequence: int) -> None:
        self._acked_by_second[math.ceil(monotonic())] = sequence
        while self._unacked and self._unacked[0].envelope.sequence <= sequence:
            self._kept.append(self._pop_unacked())
            self._kept_bytes += self._kept[-1].size_bytes
        while self._kept_bytes > MAX_HELD_BYTES:
            self._drop_oldest_kept()

    def _pop_unacked(self) -> _Entry:
        entry = self._unacked.popleft()
        self._unacked_bytes -= entry.size_bytes + entry.pinned_bytes
        return entry

    def _drop_oldest_kept(self) -> None:
        self._kept_bytes -= self._kept[0].size_bytes
        self._mark_lost(self._kept.popleft())

    def _mark_lost(self, entry: _Entry) -> None:
        lost = wire.Envelope(sequence=entry.envelope.sequence, kind=wire.KIND_LOST)
        size_bytes = entry.stream.ByteSize() + OVERHEAD_BYTES
        self._lost[entry.stream.type] = _Entry(entry.stream, lost, size_bytes, entry.made_at_s, lost.sequence)

    def _drop_too_large(self) -> list[_Entry]:
        """The daemon would end the connection over them, and every later one too."""
        dropped = [
            entry
            for entry in (*self._kept, *self._unacked, *self._values.values())
            if len(entry.envelope.payload) > self._welcome.max_notification_bytes
        ]
        for entry in dropped:
            if entry.envelope.kind == wire.KIND_DISTINCT:
                self._values_bytes -= self._values.pop(entry.key).size_bytes
            else:
                entry.envelope = wire.Envelope(sequence=entry.envelope.sequence, kind=wire.KIND_LOST)
        return dropped

    def _requeue(self) -> None:
        events = (*self._lost.values(), *self._kept, *self._unacked)
        missing = [event for event in events if event.envelope.sequence > self._welcome.last_sequence]
        self._queue = deque(sorted([*missing, *self._values.values()], key=lambda entry: entry.envelope.sequence))
        self._replaceable.clear()
        for entry in self._queue:
            entry.turn = entry.envelope.sequence
            if entry.envelope.kind == wire.KIND_DISTINCT:
                self._replaceable[entry.key] = entry
            else:
                self._replaceable.pop(entry.key, None)

    def _report(self, code: str, entries: Iterable[_Entry], why: str) -> None:
        for type, count in Counter(entry.stream.type for entry in entries).items():
            self._on_undelivered(EmesaryError(code, f"{count} of {type!r} may not have arrived: {why}"))
