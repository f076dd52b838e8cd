"""What a link has subscribed to and received."""

import math
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field

from .v1 import link_pb2 as wire

REMEMBERED = 20_000
REASONS = {wire.REASON_CLOSED: "closed", wire.REASON_OUT_OF_AREA: "out-of-area", wire.REASON_WITHDRAWN: "withdrawn"}

Key = tuple[str, str, str, str]


@dataclass
class Subscription:
    request: wire.Subscribe
    deliver: Callable[[wire.Stream, wire.Envelope, bool], None]
    withdraw: Callable[[Key, str], None]
    made_at_s: float = field(default_factory=time.monotonic)


@dataclass
class _Held:
    origin: str
    sequence: int
    stale: bool = False


class Inbox:
    def __init__(self, report_gap: Callable[[str, str], None]) -> None:
        self.by_type: dict[str, Subscription] = {}
        self._report_gap = report_gap
        self._streams: dict[int, wire.Stream] = {}
        self._cursors: OrderedDict[str, int] = OrderedDict()
        self._twins: OrderedDict[int, str] = OrderedDict()
        self._held: dict[Key, _Held] = {}
        self._complete_at_s = time.monotonic()
        self._sweep_after_s = math.inf

    def resume(self, patience_s: float, forgotten: bool) -> wire.Item | None:
        """Returns the first item for a new connection."""
        self._streams.clear()
        now_s = time.monotonic()
        subscriptions = {each.request.id: each for each in self.by_type.values()}.values()
        if not subscriptions:
            return None
        if forgotten or now_s - max(self._complete_at_s, min(each.made_at_s for each in subscriptions)) > patience_s:
            self._complete_at_s = now_s
            self._report_gap("outage", "the link was out of touch for longer than the lifetime")
        self._expect_all_values()
        resume = wire.Resume(cursors=[wire.Reference(origin=o, sequence=s) for o, s in self._cursors.items()])
        for each in subscriptions:
            resume.subscriptions.append(each.request)
            resume.subscriptions[-1].age_ms = math.ceil(1000 * (now_s - each.made_at_s))
        return wire.Item(resume=resume)

    def forget(self, type_name: str) -> None:
        self.by_type.pop(type_name, None)
        self._held = {key: held for key, held in self._held.items() if key[1] != type_name}

    def handle_batch(self, batch: wire.Batch) -> None:
        if batch.HasField("stream"):
            self._streams[batch.slot] = batch.stream
        for envelope in batch.envelopes:
            self._handle_envelope(self._streams[batch.slot], envelope, batch.retained)

    def handle_checkpoint(self, checkpoint: wire.Checkpoint) -> None:
        moment_s = time.monotonic() - checkpoint.behind_ms / 1000
        self._complete_at_s = max(self._complete_at_s, moment_s)
        if checkpoint.settled and moment_s >= self._sweep_after_s:
            self._sweep_after_s = math.inf
            for key in [key for key, held in self._held.items() if held.stale]:
                self._withdraw(key, "silent")

    def handle_gap(self, gap: wire.Gap) -> None:
        if gap.values_follow:
            self._expect_all_values()
        self._report_gap(gap.reason, "the daemon reports that notifications were dropped")

    def _handle_envelope(self, stream: wire.Stream, envelope: wire.Envelope, retained: bool) -> None:
        subscription = self.by_type.get(stream.type)
        if not subscription:
            return
        kind, sequence = envelope.kind, envelope.sequence
        if kind not in (wire.KIND_DISTINCT, wire.KIND_RELEASED):
            if sequence <= self._cursors.get(stream.origin, 0):
                return
            self._cursors[stream.origin] = sequence
            self._cursors.move_to_end(stream.origin)
            if len(self._cursors) > REMEMBERED:
                self._cursors.popitem(last=False)
        key = (stream.callsign, stream.type, envelope.ident, envelope.to)
        held = self._held.get(key)
        reached = held.sequence if held and held.origin == stream.origin else 0
        if held and kind == wire.KIND_DISTINCT:
            held.stale = False
        if kind == wire.KIND_LOST:
            self._report_gap("history", f"{stream.type!r} from {stream.callsign!r} could not be sent again")
        elif sequence < reached or (sequence == reached and kind == wire.KIND_DISTINCT):
            return
        elif kind in (wire.KIND_WITHDRAWN, wire.KIND_RELEASED):
            self._withdraw(key, "withdrawn" if kind == wire.KIND_WITHDRAWN else REASONS.get(envelope.reason, "silent"))
        else:
            if kind == wire.KIND_DISTINCT:
                self._held[key] = _Held(stream.origin, sequence)
            elif kind == wire.KIND_FINAL:
                self._held.pop(key, None)
            if not self._is_second_twin(stream.origin, envelope.twin):
                subscription.deliver(stream, envelope, retained)

    def _is_second_twin(self, origin: str, twin: int) -> bool:
        if len(self._twins) > REMEMBERED:
            self._twins.popitem(last=False)
        return twin != 0 and self._twins.setdefault(twin, origin) != origin

    def _withdraw(self, key: Key, reason: str) -> None:
        if self._held.pop(key, None):
            self.by_type[key[1]].withdraw(key, reason)

    def _expect_all_values(self) -> None:
        self._sweep_after_s = time.monotonic()
        for held in self._held.values():
            held.stale = True
