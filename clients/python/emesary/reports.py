"""Tells the transmitters of a link's bridges what happens to the link."""

import math
from typing import TypeVar

from .bus import NotificationType, ReceiptStatus, Transmitter, log
from .clock import clock_s
from .notifications import GapNotification, Loss, UndeliveredNotification
from .recent import Recent

T = TypeVar("T")
WARNING_INTERVAL_S = 1.0
MAX_CAUSES = 64


class Reports:
    def __init__(self) -> None:
        # One entry for each open bridge, so a transmitter may be here several times.
        self.transmitters: list[Transmitter] = []
        self._warned_at_s: Recent[str, float] = Recent(MAX_CAUSES)

    def tell(self, type: NotificationType[T], value: T) -> bool:
        """Whether a recipient handled it."""
        statuses = [transmitter.notify_all(type(value)) for transmitter in dict.fromkeys(self.transmitters)]
        return any(status is not ReceiptStatus.NOT_PROCESSED for status in statuses)

    def gap(
        self, reason: str, message: str, type: str | None = None, callsign: str | None = None, count: int | None = None
    ) -> None:
        self._tell_or_warn(GapNotification, Loss(reason, message, type=type, callsign=callsign, count=count))

    def undelivered(self, code: str, message: str, type: str, count: int) -> None:
        self._tell_or_warn(UndeliveredNotification, Loss(code, message, type=type, count=count))

    def _tell_or_warn(self, type: NotificationType[Loss], loss: Loss) -> None:
        if self.tell(type, loss):
            return
        if clock_s() - self._warned_at_s.entries.get(loss.reason, -math.inf) >= WARNING_INTERVAL_S:
            self._warned_at_s.put(loss.reason, clock_s())
            log.warning("%s (%s): %s", type.name, loss.reason, loss.message)
