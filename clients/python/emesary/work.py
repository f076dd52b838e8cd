"""Follows the notifications of one incoming bridge until their handlers have finished."""

import asyncio
from collections import deque
from collections.abc import Callable

from .bus import AnyNotification, Transmitter


class Work:
    def __init__(self, transmitter: Transmitter, concurrency: int | None, on_room: Callable[[], None]) -> None:
        self.is_stopped = False
        self._transmitter, self._concurrency, self._on_room = transmitter, concurrency, on_room
        self._unfinished_count = 0
        # What came beyond the credit, as a withdrawal of each held value does after an outage.
        self._waiting: deque[Callable[[], None]] = deque()
        self._is_starting = False
        self._is_idle = asyncio.Event()
        self._is_idle.set()

    @property
    def room(self) -> int:
        """How many more could begin now, under a concurrency."""
        return 0 if self.is_stopped else (self._concurrency or 0) - self._unfinished_count - len(self._waiting)

    def in_turn(self, start: Callable[[], None]) -> None:
        """Calls `start` as soon as there is room, or once the work has stopped. It may `begin` one notification."""
        if self._concurrency is None:
            start()
        else:
            self._waiting.append(start)
            self._start_waiting()

    def begin(self, notification: AnyNotification, on_end: Callable[[str | None], None] = lambda _: None) -> None:
        """`on_end` is given why the handlers failed, if they did."""
        self._unfinished_count += 1
        self._is_idle.clear()
        dispatch = self._transmitter._dispatch(notification)

        def finish() -> None:
            on_end(dispatch.failure)
            self._unfinished_count -= 1
            if not self._unfinished_count:
                self._is_idle.set()
            self._start_waiting()
            self._on_room()

        if dispatch.unfinished_count:
            dispatch.on_finished = finish
        else:
            finish()

    def stop(self) -> None:
        self.is_stopped = True
        self._start_waiting()

    async def until_idle(self) -> None:
        await self._is_idle.wait()

    def _start_waiting(self) -> None:
        # In a loop, since a handler that finishes at once would otherwise begin the next one deeper in the stack.
        if self._is_starting:
            return
        self._is_starting = True
        try:
            while self._waiting and (self.is_stopped or self._unfinished_count < (self._concurrency or 0)):
                self._waiting.popleft()()
        finally:
            self._is_starting = False
