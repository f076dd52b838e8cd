"""Requests that wait for their replies, as responders and links see them."""

import asyncio
from collections import deque
from collections.abc import Callable

from .bus import AnyNotification
from .errors import EmesaryError, ResponderError
from .v1 import link_pb2 as wire

# A request that is left out is still dropped by its timeout.
MAX_UNSENT_ABANDONS = 10_000


class Question:
    def __init__(self, notification: AnyNotification, timeout_s: float) -> None:
        self.notification, self.timeout_s = notification, timeout_s
        self.outcome: asyncio.Future[AnyNotification | EmesaryError] = asyncio.get_running_loop().create_future()
        # The links that took it and have not given up, and the handlers here as one more.
        self.hope_count = 0
        # Each is told whether the asker was cancelled.
        self.clean_ups: list[Callable[[bool], None]] = []
        _open[id(notification)] = self

    def settle(self, outcome: AnyNotification | EmesaryError) -> None:
        if not self.outcome.done():
            self.outcome.set_result(outcome)

    def refuse(self, failure: ResponderError) -> None:
        error = EmesaryError("REFUSED", f"the responder to {self.notification.type.name!r} failed: {failure.message[:1000]!r}")
        error.__cause__ = failure
        self.settle(error)

    def give_up_one(self, error: EmesaryError | None = None) -> None:
        self.hope_count -= 1
        if self.hope_count <= 0:
            self.settle(error or EmesaryError("NO_RESPONDER", f"nobody is there to answer {self.notification.type.name!r}"))

    def end(self, was_cancelled: bool) -> None:
        del _open[id(self.notification)]
        for clean_up in self.clean_ups:
            clean_up(was_cancelled)


# By the identity of their notifications, which they keep alive.
_open: dict[int, Question] = {}


def question_of(notification: AnyNotification) -> Question | None:
    """If it is a request of this process that still waits."""
    question = _open.get(id(notification))
    return question if question and not question.outcome.done() else None


class SentQuestions:
    """Those that one link has carried."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._by_sequence: dict[int, Question] = {}
        self._abandoned: deque[int] = deque(maxlen=MAX_UNSENT_ABANDONS)

    def add(self, sequence: int, question: Question) -> None:
        def forget(was_cancelled: bool) -> None:
            if self._by_sequence.pop(sequence, None) and was_cancelled:
                self._abandoned.append(sequence)
                self._wake()

        self._by_sequence[sequence] = question
        question.hope_count += 1
        question.clean_ups.append(forget)

    def find(self, sequence: int) -> Question | None:
        return self._by_sequence.get(sequence)

    def give_up(self, sequence: int, error: EmesaryError | None = None) -> None:
        if question := self._by_sequence.pop(sequence, None):
            question.give_up_one(error)

    def give_up_all(self, error: EmesaryError) -> None:
        for sequence in list(self._by_sequence):
            self.give_up(sequence, error)

    def next_abandon(self) -> wire.Item | None:
        return wire.Item(abandon=self._abandoned.popleft()) if self._abandoned else None
