"""The synchronous bus."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any, Generic, TypeVar

T = TypeVar("T")
log = logging.getLogger("emesary")


class ReceiptStatus(Enum):
    OK = "OK"
    FAIL = "Fail"
    ABORT = "Abort"
    FINISHED = "Finished"
    NOT_PROCESSED = "NotProcessed"
    PENDING = "Pending"
    PENDING_FINISHED = "PendingFinished"


@dataclass(frozen=True)
class Codec(Generic[T]):
    json: bool
    encode: Callable[[T], bytes]
    decode: Callable[[bytes], T]


@dataclass(frozen=True)
class NotificationType(Generic[T]):
    """Call it to make a notification. A type with no codec never leaves its process."""

    name: str
    codec: Codec[T] | None = None
    is_distinct: Callable[[T], bool] = lambda _: False
    is_final: Callable[[T], bool] = lambda _: False
    position: Callable[[T], tuple[float, float] | None] = lambda _: None

    def __call__(self, value: T, *, ident: str = "", distinct: bool | None = None, to: str = "") -> Notification[T]:
        return Notification(self, value, ident, self.is_distinct(value) if distinct is None else distinct, to)


@dataclass
class Notification(Generic[T]):
    type: NotificationType[T]
    value: T
    ident: str = ""
    distinct: bool = False
    to: str = ""
    from_incoming_bridge: bool = False
    callsign: str = ""
    retained: bool = False


@dataclass(eq=False)
class _Recipient:
    type_name: str
    handler: Callable[[Notification[Any]], object]
    last: bool
    active: bool = True


class Transmitter:
    def __init__(self, ident: str = "transmitter") -> None:
        self.ident = ident
        self._recipients: list[_Recipient] = []

    def on(
        self, type: NotificationType[T], handler: Callable[[Notification[T]], object], *, last: bool = False
    ) -> Callable[[], None]:
        """Returns the function that removes the handler. Outgoing bridges register as `last`."""
        recipient = _Recipient(type.name, handler, last)
        self._recipients = sorted([*self._recipients, recipient], key=lambda each: each.last)

        def remove() -> None:
            recipient.active = False
            self._recipients = [other for other in self._recipients if other.active]

        return remove

    def notify_all(self, notification: Notification[Any]) -> ReceiptStatus:
        result = ReceiptStatus.NOT_PROCESSED
        for recipient in self._recipients:
            if not recipient.active or recipient.type_name != notification.type.name:
                continue
            try:
                answer = recipient.handler(notification)
            except Exception:
                log.exception("a recipient on %r failed on %r", self.ident, notification.type.name)
                answer = ReceiptStatus.FAIL
            failed = result is ReceiptStatus.FAIL
            if answer is ReceiptStatus.ABORT:
                return ReceiptStatus.ABORT
            if answer is ReceiptStatus.FINISHED:
                return result if failed else ReceiptStatus.OK
            if answer is ReceiptStatus.PENDING_FINISHED:
                return result if failed else ReceiptStatus.PENDING_FINISHED
            if answer is ReceiptStatus.FAIL:
                result = ReceiptStatus.FAIL
            elif answer is ReceiptStatus.PENDING and not failed:
                result = ReceiptStatus.PENDING
            elif answer is ReceiptStatus.OK and result is ReceiptStatus.NOT_PROCESSED:
                result = ReceiptStatus.OK
        return result


global_transmitter = Transmitter("global")
