"""The two bridges. On one link, a type has at most one of each."""

import asyncio
import math
from collections.abc import Collection, Sequence
from typing import Any
from weakref import WeakSet

from google.protobuf.json_format import Error as JsonError

from .arrivals import Arrivals
from .bus import AnyNotification, Codec, NotificationType, ReceiptStatus, Transmitter, global_transmitter, log
from .errors import EmesaryError
from .headers import add_headers
from .lane import Lane
from .link import Link
from .membership import Membership
from .questions import Question, question_of
from .receiver import Receiver
from .subscriptions import Subscription
from .v1 import link_pb2 as wire
from .work import Work

MAX_CONCURRENCY = 10_000
# A program has this long to register its handlers before it is warned that jobs wait for one.
UNHANDLED_WARNING_S = 5.0

Types = Sequence[NotificationType[Any]]


def _codecs_of(types: Types, taken: Collection[str]) -> dict[str, Codec[Any]]:
    codecs = {type.name: type.codec for type in types if type.codec and type.name and type.name not in taken}
    for type in types:
        if type.name not in codecs:
            raise EmesaryError("BAD_ARGUMENT", f"{type.name!r} is local, or has such a bridge on this link already")
    return codecs


def _check_place(lat: float, lon: float) -> None:
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise EmesaryError("BAD_VALUE", f"({lat}, {lon}) is no latitude and longitude")


def _checked_copy(area: wire.Area | None) -> wire.Area | None:
    """The daemon would end the connection over a bad area."""
    if area is None:
        return None
    _check_place(area.lat, area.lon)
    if not 0 < area.radius_m < float("inf"):
        raise EmesaryError("BAD_ARGUMENT", f"radius_m is {area.radius_m}, not a number above 0")
    return wire.Area(lat=area.lat, lon=area.lon, radius_m=area.radius_m)


class OutgoingBridge:
    def __init__(self, link: Link, types: Types, *, transmitter: Transmitter = global_transmitter) -> None:
        self._link, self._transmitter = link, transmitter
        self._codecs = _codecs_of(types, link._sent_types)
        self._removers = [transmitter._add_bridge(type.name, self._carry) for type in types]
        link._sent_types.update(self._codecs)
        link._reports.transmitters.append(transmitter)

    def withdraw(self, type: NotificationType[Any], ident: str = "", to: str = "") -> None:
        self._send(type.name, wire.Envelope(kind=wire.KIND_WITHDRAWN, ident=ident, to=to))

    def close(self) -> None:
        if self._removers:
            self._link._sent_types.difference_update(self._codecs)
            self._link._reports.transmitters.remove(self._transmitter)
        while self._removers:
            self._removers.pop()()

    def _carry(self, notification: AnyNotification) -> ReceiptStatus:
        asked = notification._details.in_reply_to
        if notification.from_incoming_bridge or (asked and not asked._details.source):
            return ReceiptStatus.NOT_PROCESSED
        type_name, question = notification.type.name, question_of(notification)
        try:
            envelope = self._envelope_of(notification, question)
            self._send(type_name, envelope)
        except (EmesaryError, TypeError, ValueError, JsonError) as cause:
            code = cause.code if isinstance(cause, EmesaryError) else "BAD_VALUE"
            message = f"{type_name!r} was not sent: {cause}"
            if question:
                question.settle(EmesaryError(code, message))
            self._link._reports.undelivered(code, message, type_name, 1)
            return ReceiptStatus.FAIL
        if question:
            self._link._questions.add(envelope.sequence, question)
        return ReceiptStatus.PENDING

    def _envelope_of(self, notification: AnyNotification, question: Question | None) -> wire.Envelope:
        type, value, details = notification.type, notification.value, notification._details
        envelope = wire.Envelope(ident=notification.ident, to=notification.to)
        if details.in_reply_to and (source := details.in_reply_to._details.source):
            envelope.reply_to.origin, envelope.reply_to.sequence = source
        if details.failure:
            envelope.failure.code, envelope.failure.message = details.failure.code or "", details.failure.message
            return envelope
        envelope.payload = self._codecs[type.name].encode(value)
        add_headers(envelope, details.headers)
        if question:
            envelope.request, envelope.timeout_ms = True, math.ceil(question.timeout_s * 1000)
        if type.is_final(value):
            envelope.kind = wire.KIND_FINAL
        # A request or a reply is never replaced: each is waited for.
        elif notification.distinct and not (question or details.in_reply_to):
            envelope.kind = wire.KIND_DISTINCT
        if place := type.position(value):
            _check_place(*place)
            envelope.lat, envelope.lon = place
        return envelope

    def _send(self, type_name: str, envelope: wire.Envelope) -> None:
        if self._link.closed:
            raise EmesaryError("CLOSED", "the link is closed")
        self._link._outbox.add(wire.Stream(type=type_name, json=self._codecs[type_name].json), envelope)
        self._link._wake()


class IncomingBridge:
    """With `concurrency`, at most so many of its notifications are unfinished. With `group`, each event goes to one member."""

    def __init__(
        self,
        link: Link,
        types: Types,
        *,
        transmitter: Transmitter = global_transmitter,
        area: wire.Area | None = None,
        concurrency: int | None = None,
        group: str | None = None,
    ) -> None:
        self._link, self._transmitter, self._group = link, transmitter, group
        self._codecs = _codecs_of(types, link._received_types)
        area = self._checked_area(area)
        if group is not None:
            _check_group(group, link, self._codecs)
            concurrency = 1 if concurrency is None else concurrency
        if concurrency is not None:
            _check_concurrency(concurrency, link)
        self._check_sharing(_open_bridges if concurrency else _open_paced_bridges)
        self._work = Work(transmitter, concurrency, link._wake if concurrency else lambda: None)
        bridged = {type.name: (type, self._codecs[type.name]) for type in types}
        self._arrivals = Arrivals(bridged, transmitter, self._work, link._questions, link._reports)
        self._subscription = Subscription(list(bridged), area, self._arrivals.deliver, self._arrivals.withdraw)
        self._warning: asyncio.TimerHandle | None = None
        self._lane = self._open_lane() if concurrency else None
        self._receiver = self._lane.receiver if self._lane else link._receiver
        self._draining: asyncio.Task[None] | None = None
        self._receiver.subscriptions.add(self._subscription)
        _open_bridges.add(self)
        link._received_types.update(self._codecs)
        link._reports.transmitters.append(transmitter)
        link._wake()

    def set_area(self, area: wire.Area | None) -> None:
        self._subscription.set_area(self._checked_area(area))
        self._link._wake()

    async def drain(self) -> None:
        """Takes no more, waits for the unfinished notifications, hands back what it has not begun, and closes."""
        self.close()
        await (asyncio.shield(self._draining) if self._draining else self._work.until_idle())

    def close(self) -> None:
        """Like `drain`, without waiting for it."""
        if self not in _open_bridges:
            return
        link = self._link
        _open_bridges.remove(self)
        _open_paced_bridges.discard(self)
        self._work.stop()
        self._receiver.subscriptions.remove(self._subscription)
        self._receiver.inbox.forget(self._codecs)
        link._received_types.difference_update(self._codecs)
        link._reports.transmitters.remove(self._transmitter)
        if self._warning:
            self._warning.cancel()
            self._transmitter._watchers.remove(link._wake)
        if self._lane and not link.closed:
            self._draining = self._lane.drain(link._welcome.lifetime_ms / 1000, link._wake)
        link._wake()

    def _checked_area(self, area: wire.Area | None) -> wire.Area | None:
        if area is not None and self._group is not None:
            raise EmesaryError("BAD_ARGUMENT", "a member of a group cannot have an area, since any member may get any event")
        return _checked_copy(area)

    def _check_sharing(self, others: "WeakSet[IncomingBridge]") -> None:
        for other in others:
            if other._transmitter is self._transmitter and not other._link.closed:
                for name in self._codecs.keys() & other._codecs.keys():
                    rule = "a bridge with concurrency or group cannot share a type; give it a transmitter of its own"
                    raise EmesaryError("BAD_ARGUMENT", f"another bridge brings {name!r} to this transmitter, and {rule}")

    def _open_lane(self) -> Lane:
        link, membership = self._link, None
        id = link._lanes.next_id()
        if self._group is not None:
            membership = Membership(self._group, list(self._codecs), self._arrivals, link._outbox, link._reports)
            self._warning = asyncio.get_running_loop().call_later(UNHANDLED_WARNING_S, self._warn_of_unhandled)
            self._transmitter._watchers.append(link._wake)
        lane = Lane(id, Receiver(link._reports, link._welcome), self._work, membership)
        link._lanes.add(lane)
        _open_paced_bridges.add(self)
        return lane

    def _warn_of_unhandled(self) -> None:
        names = sorted(self._codecs.keys() - set(self._arrivals.ready_types()))
        if names and not self._link.closed:
            log.warning("no handler here takes %s, so the group %r gives this member none", names, self._group)


# Their links keep them alive.
_open_bridges: WeakSet[IncomingBridge] = WeakSet()
_open_paced_bridges: WeakSet[IncomingBridge] = WeakSet()


def _check_group(group: str, link: Link, type_names: Collection[str]) -> None:
    if not isinstance(group, str) or not group or group.encode(errors="replace").decode() != group:
        raise EmesaryError("BAD_ARGUMENT", "group is empty, or is not text")
    if len(group.encode()) > link._welcome.max_name_bytes:
        raise EmesaryError("TOO_LARGE", f"the group name is over the limit of {link._welcome.max_name_bytes} bytes")
    if not type_names:
        raise EmesaryError("BAD_ARGUMENT", "a group needs a type")


def _check_concurrency(concurrency: int, link: Link) -> None:
    if isinstance(concurrency, bool) or not isinstance(concurrency, int) or not 1 <= concurrency <= MAX_CONCURRENCY:
        raise EmesaryError("BAD_ARGUMENT", f"concurrency is {concurrency!r}, not a whole number from 1 to {MAX_CONCURRENCY}")
    if link.closed:
        raise EmesaryError("CLOSED", "the link is closed")
