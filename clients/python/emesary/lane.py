"""A subscriber with a pace of its own. The daemon sends it only what it has room to begin, and keeps the rest."""

import asyncio
from collections.abc import Callable
from typing import Literal

from .bus import log
from .membership import Membership
from .receiver import Receiver
from .v1 import link_pb2 as wire
from .work import Work


class Lane:
    def __init__(self, id: int, receiver: Receiver, work: Work, membership: Membership | None) -> None:
        self.id, self.receiver = id, receiver
        self._work, self._membership = work, membership
        # On the present connection: whether it is open, the envelopes and jobs that have come, and the credit given.
        self._is_open = False
        self._received_count = self._credit = 0
        self._state: Literal["wanted", "unwanted", "closed"] = "wanted"
        # The event loop holds tasks only weakly.
        self._draining: asyncio.Task[None] | None = None

    @property
    def is_over(self) -> bool:
        """Whether nothing more has to be said of it."""
        return self._state == "closed" or (self._state == "unwanted" and not self._is_open)

    def leave(self, code: str, silent_s: float) -> None:
        if not self._is_open:
            return
        # With no credit left the daemon may have held something for it, and so may one that stopped in order.
        end = "CONNECTION_LOST" if code == "SHUTDOWN" else code
        self.receiver.leave(end if self._credit > self._received_count else None, silent_s)
        self._is_open, self._received_count, self._credit = False, 0, 0
        if self._membership:
            self._membership.leave(silent_s)

    def on_step(self, step: wire.Lane) -> None:
        self._received_count += len(step.jobs)
        for item in wire.Frame.FromString(step.items).items:
            self._received_count += len(item.batch.envelopes)
            self.receiver.on_item(item)
        if self._membership:
            self._membership.on_step(step)

    def next_step(self) -> wire.Lane | None:
        """All that the daemon has yet to be told, if anything."""
        step = wire.Lane()
        if not self._is_open:
            self._is_open = step.open = True
            if self._membership:
                step.join.SetInParent()
                step.join.MergeFrom(self._membership.join())
        step.items = wire.Frame(items=list(iter(self.receiver.next_item, None))).SerializeToString()
        room = self._work.room
        if self._membership:
            self._membership.add_news(step)
            room = self._membership.limit_room(room)
        if room > 0 and self._received_count + room > self._credit:
            step.credit = self._credit = self._received_count + room
        if self._state == "unwanted":
            self._state, step.close = "closed", True
        if not step.ByteSize():
            return None
        step.id = self.id
        return step

    def drain(self, timeout_s: float, wake: Callable[[], None]) -> asyncio.Task[None]:
        """Once its work has stopped. The task ends when that has finished, and a daemon knows or stays out of reach."""
        self._draining = asyncio.create_task(self._drain(timeout_s, wake))
        return self._draining

    def stop(self) -> None:
        self._work.stop()

    def abandon(self) -> None:
        """The link has ended."""
        if self._membership:
            self._membership.forget_jobs()

    async def _drain(self, timeout_s: float, wake: Callable[[], None]) -> None:
        await self._work.until_idle()
        if self._membership:
            try:
                async with asyncio.timeout(timeout_s):
                    await self._membership.until_settled()
            except TimeoutError:
                count, group = self._membership.held_count, self._membership.group
                log.warning("no daemon has confirmed the end of %d jobs, so the group %r may repeat them", count, group)
        self._state = "unwanted"
        wake()
