"""What a link has sent, kept so that each new connection can be offered what its daemon lacks."""

import time
from collections import OrderedDict, deque
from collections.abc import Iterator
from dataclasses import dataclass

from .errors import EmesaryError
from .v1 import link_pb2 as wire

QUEUE_BYTES = 16 * 1024 * 1024
MIN_COST_BYTES = 64


@dataclass(frozen=True)
class _Sent:
    stream: wire.Stream
    envelope: wire.Envelope
    at_s: float

    @property
    def cost_bytes(self) -> int:
        return max(MIN_COST_BYTES, self.envelope.ByteSize())


class Outbox:
    def __init__(self) -> None:
        self.sequence = 0
        self.limits = wire.Welcome()
        # By sequence, so a newer value takes the older one out and goes to the back.
        self._waiting: OrderedDict[int, _Sent] = OrderedDict()
        self._unconfirmed: deque[_Sent] = deque()
        self._confirmed: deque[tuple[_Sent, float]] = deque()
        self._unconfirmed_bytes = self._confirmed_bytes = 0
        self._lost: dict[str, _Sent] = {}
        self._values: dict[tuple[str, str, str], _Sent] = {}

    def add(self, stream: wire.Stream, envelope: wire.Envelope) -> None:
        envelope.sequence = self.sequence + 1
        sent = _Sent(stream, envelope, time.monotonic())
        key = (stream.type, envelope.ident, envelope.to)
        is_value = envelope.kind == wire.KIND_DISTINCT
        if len(envelope.payload) > self.limits.max_notification_bytes:
            raise EmesaryError("TOO_LARGE", f"it is over the limit of {self.limits.max_notification_bytes} bytes")
        if any(len(name.encode()) > self.limits.max_name_bytes for name in key):
            raise EmesaryError("TOO_LARGE", f"a name is over the limit of {self.limits.max_name_bytes} bytes")
        if is_value and key not in self._values and len(self._values) >= self.limits.max_keys:
            raise EmesaryError("LIMIT", f"the link is at its limit of {self.limits.max_keys} keys")
        if not is_value and self._unconfirmed_bytes + sent.cost_bytes > QUEUE_BYTES:
            raise EmesaryError("QUEUE_FULL", f"the sender's queue is at its limit of {QUEUE_BYTES} bytes")
        self.sequence += 1
        old = self._values.pop(key, None) if envelope.kind != wire.KIND_UNSPECIFIED else None
        if is_value:
            self._values[key] = sent
            if old:
                self._waiting.pop(old.envelope.sequence, None)
        else:
            self._unconfirmed.append(sent)
            self._unconfirmed_bytes += sent.cost_bytes
        self._waiting[self.sequence] = sent

    def take(self) -> Iterator[wire.Item]:
        while self._waiting:
            _, sent = self._waiting.popitem(last=False)
            age_ms = min(2**31, int(1000 * (time.monotonic() - sent.at_s)))
            yield wire.Item(batch=wire.Batch(stream=sent.stream, age_ms=age_ms, envelopes=[sent.envelope]))

    def confirm(self, sequence: int, retention_s: float) -> None:
        """The daemon has everything up to `sequence`. Events that it has had for `retention_s` are forgotten."""
        now_s = time.monotonic()
        while self._unconfirmed and self._unconfirmed[0].envelope.sequence <= sequence:
            sent = self._unconfirmed.popleft()
            self._confirmed.append((sent, now_s))
            self._unconfirmed_bytes -= sent.cost_bytes
            self._confirmed_bytes += sent.cost_bytes
        while self._confirmed and (self._confirmed_bytes > QUEUE_BYTES or self._confirmed[0][1] < now_s - retention_s):
            sent, confirmed_s = self._confirmed.popleft()
            self._confirmed_bytes -= sent.cost_bytes
            if confirmed_s < now_s - retention_s:
                self._lost.clear()
            else:
                mark = wire.Envelope(sequence=sent.envelope.sequence, kind=wire.KIND_LOST)
                self._lost[sent.stream.type] = _Sent(sent.stream, mark, sent.at_s)

    def offer_again(self, welcome: wire.Welcome) -> None:
        self.limits = welcome
        self._confirmed = deque((sent, time.monotonic()) for sent, _ in self._confirmed)
        events = [*self._lost.values(), *(sent for sent, _ in self._confirmed), *self._unconfirmed]
        offered = [*(sent for sent in events if sent.envelope.sequence > welcome.last_sequence), *self._values.values()]
        self._waiting = OrderedDict(sorted(((sent.envelope.sequence, sent) for sent in offered), key=lambda pair: pair[0]))
