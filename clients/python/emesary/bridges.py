"""The two bridges. On one link, a type has at most one of each."""

from collections.abc import Collection, Sequence
from typing import Any

from google.protobuf.json_format import Error as JsonError
from google.protobuf.message import DecodeError

from .bus import Codec, Notification, NotificationType, ReceiptStatus, Transmitter, global_transmitter
from .errors import EmesaryError
from .link import Link
from .notifications import Withdrawal, WithdrawnNotification
from .subscriptions import Key, Subscription
from .v1 import link_pb2 as wire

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
        self._removers = [transmitter.on(type, self._carry, last=True) for type in types]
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

    def _carry(self, notification: Notification[Any]) -> ReceiptStatus:
        if notification.from_incoming_bridge:
            return ReceiptStatus.NOT_PROCESSED
        type, value = notification.type, notification.value
        try:
            envelope = wire.Envelope(ident=notification.ident, to=notification.to, payload=self._codecs[type.name].encode(value))
            if type.is_final(value) or notification.distinct:
                envelope.kind = wire.KIND_FINAL if type.is_final(value) else wire.KIND_DISTINCT
            if place := type.position(value):
                _check_place(*place)
                envelope.lat, envelope.lon = place
            self._send(type.name, envelope)
        except (EmesaryError, TypeError, ValueError, JsonError) as cause:
            code = cause.code if isinstance(cause, EmesaryError) else "BAD_VALUE"
            self._link._reports.undelivered(code, f"{type.name!r} was not sent: {cause}", type.name, 1)
            return ReceiptStatus.FAIL
        return ReceiptStatus.PENDING

    def _send(self, type_name: str, envelope: wire.Envelope) -> None:
        if self._link.closed:
            raise EmesaryError("CLOSED", "the link is closed")
        self._link._outbox.add(wire.Stream(type=type_name, json=self._codecs[type_name].json), envelope)
        self._link._wake()


class IncomingBridge:
    def __init__(
        self, link: Link, types: Types, *, transmitter: Transmitter = global_transmitter, area: wire.Area | None = None
    ) -> None:
        self._link, self._transmitter = link, transmitter
        self._codecs = _codecs_of(types, link._subscriptions.by_type)
        self._types = {type.name: type for type in types}
        self._subscription = Subscription(list(self._types), _checked_copy(area), self._deliver, self._withdraw)
        self._is_open = True
        link._subscriptions.add(self._subscription)
        link._reports.transmitters.append(transmitter)
        link._wake()

    def set_area(self, area: wire.Area | None) -> None:
        self._subscription.set_area(_checked_copy(area))
        self._link._wake()

    def close(self) -> None:
        if self._is_open:
            self._is_open = False
            self._link._subscriptions.remove(self._subscription)
            self._link._inbox.forget(self._types)
            self._link._reports.transmitters.remove(self._transmitter)
            self._link._wake()

    def _deliver(self, stream: wire.Stream, envelope: wire.Envelope, retained: bool) -> None:
        # A handler of the gap before this notification may have closed the bridge.
        if not self._is_open:
            return
        codec = self._codecs[stream.type]
        try:
            if codec.json != stream.json:
                raise ValueError("one end takes it for JSON and the other for a message")
            value = codec.decode(envelope.payload)
        except (DecodeError, ValueError, JsonError) as cause:
            message = f"{stream.type!r} from {stream.callsign!r} does not decode: {cause}"
            self._link._reports.gap("undecodable", message, stream.type, stream.callsign, 1)
            return
        distinct = envelope.kind == wire.KIND_DISTINCT
        self._transmitter.notify_all(
            Notification(self._types[stream.type], value, envelope.ident, distinct, envelope.to, True, stream.callsign, retained)
        )

    def _withdraw(self, key: Key, reason: str) -> None:
        callsign, type_name, ident, _ = key
        self._transmitter.notify_all(WithdrawnNotification(Withdrawal(type_name, callsign, ident, reason), ident=ident))
