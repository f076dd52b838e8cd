"""One WebSocket connection: segments, parts and acknowledgements."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterator
from typing import Protocol

from .errors import EmesaryError
from .v1 import link_pb2 as wire

MAX_FRAME_BYTES = 65_536
ROOM_BYTES = 65_000
WINDOW_BYTES = 256 * 1024


class Socket(Protocol):
    async def send(self, message: bytes) -> None: ...
    async def recv(self) -> str | bytes: ...


class Connection:
    def __init__(self, socket: Socket, silence_s: float) -> None:
        self.silence_s = silence_s
        self._socket = socket
        self._processed = 0
        self._parts = bytearray()
        self._last_segment = 0
        self._unacked: deque[tuple[int, int]] = deque()
        self._wake = asyncio.Event()

    def wake(self) -> None:
        self._wake.set()

    async def send(self, items: list[wire.Item]) -> None:
        content = wire.Frame(items=items).SerializeToString()
        for start in range(0, len(content), ROOM_BYTES):
            part = content[start : start + ROOM_BYTES]
            frame = wire.Frame(items=items)
            if len(content) > ROOM_BYTES:
                frame = wire.Frame(part=part, last_part=start + ROOM_BYTES >= len(content))
            self._last_segment += 1
            self._unacked.append((self._last_segment, len(part)))
            frame.segment, frame.ack_now = self._last_segment, True
            await self._socket.send(frame.SerializeToString())

    async def send_for_ever(self, take: Callable[[], Iterator[wire.Item]]) -> None:
        """Takes items only when the window has room, so that a waiting value can still be replaced."""
        while True:
            await self._wake.wait()
            self._wake.clear()
            items: list[wire.Item] = []
            size = 0
            if sum(size for _, size in self._unacked) < WINDOW_BYTES:
                for item in take():
                    items.append(item)
                    size += item.ByteSize()
                    if size >= ROOM_BYTES // 2:
                        break
            if items:
                self._wake.set()
                await self.send(items)

    async def receive(self) -> AsyncIterator[wire.Item]:
        """Ends only by raising."""
        while True:
            try:
                async with asyncio.timeout(self.silence_s):
                    message = await self._socket.recv()
            except TimeoutError:
                raise EmesaryError("TIMEOUT", f"the link was silent for {self.silence_s} s") from None
            if isinstance(message, str):
                raise EmesaryError("MALFORMED", "a WebSocket message is text, not binary")
            frame = wire.Frame.FromString(message)
            while self._unacked and self._unacked[0][0] <= frame.acked:
                self._unacked.popleft()
                self._wake.set()
            self._parts += frame.part
            items = frame.items
            if frame.last_part:
                items = wire.Frame.FromString(bytes(self._parts)).items
                self._parts.clear()
            for item in items:
                yield item
            if frame.HasField("close"):
                raise EmesaryError(frame.close.code, frame.close.message)
            if frame.segment or frame.ack_now:
                self._processed = max(self._processed, frame.segment)
                await self._socket.send(wire.Frame(acked=self._processed).SerializeToString())

    async def say_goodbye(self) -> None:
        await self._socket.send(wire.Frame(close=wire.Close(code="CLOSED")).SerializeToString())
