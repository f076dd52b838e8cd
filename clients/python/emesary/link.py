"""A link: an outbox and an inbox, joined to one connection after another."""

import asyncio
import contextlib
import itertools
import os
import random
import secrets
from collections.abc import Callable, Iterator

from google.protobuf.message import DecodeError
from websockets.client import connect as open_socket
from websockets.exceptions import InvalidURI, WebSocketException

from .bus import NotificationType, ReceiptStatus, Transmitter, log
from .connection import MAX_FRAME_BYTES, Connection
from .errors import EmesaryError
from .inbox import Inbox
from .notifications import GapNotification, Loss, UndeliveredNotification
from .outbox import Outbox
from .v1 import link_pb2 as wire

HANDSHAKE_S = CLOSE_S = 5
Token = str | Callable[[], str]


async def connect(url: str = "ws://127.0.0.1:7460", *, callsign: str | None = None, token: Token | None = None) -> "Link":
    """Raises EmesaryError if the first connection fails. After that the link reconnects for ever."""
    link = Link(url, callsign or f"anon-{secrets.token_hex(4)}", os.environ.get("EMESARY_TOKEN", "") if token is None else token)
    await link._opened
    return link


class Link:
    def __init__(self, url: str, callsign: str, token: Token) -> None:
        self.url, self.callsign, self.closed = url, callsign, False
        self._token = token
        self._link_key = secrets.token_hex(12)
        self._welcome = wire.Welcome()
        self._outbox = Outbox()
        self._inbox = Inbox(lambda reason, message: self._report(GapNotification, Loss(reason, message)))
        self._transmitters: list[Transmitter] = []
        self._sent_types: set[str] = set()
        self._connection: Connection | None = None
        # By kind and id, so that of many moves of one area only the last is sent.
        self._controls: dict[tuple[str, int], wire.Item] = {}
        self._numbers = itertools.count(1)
        # By the number of each Sync: the last sequence before it.
        self._syncs: dict[int, int] = {}
        self._synced_sequence = self._refused = self._refused_earlier = 0
        self._flushes: list[tuple[int, asyncio.Future[None]]] = []
        self._wants_sync = False
        self._loss: EmesaryError | None = None
        self._opened: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._task = asyncio.create_task(self._keep_connected())

    async def flush(self) -> None:
        """Returns once the daemon has everything sent so far. Raises if it refused any, or after the lifetime."""
        if self.closed:
            raise EmesaryError("CLOSED", "the link is closed")
        done: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._flushes.append((next(self._numbers), done))
        self._wake(sync=True)
        try:
            await asyncio.wait_for(done, self._patience_s)
        except TimeoutError:
            raise EmesaryError("TIMEOUT", "no daemon confirmed it within the lifetime") from None
        loss, self._loss = self._loss, None
        if loss:
            raise loss

    async def close(self) -> None:
        if self.closed:
            return
        with contextlib.suppress(EmesaryError, TimeoutError):
            await asyncio.wait_for(self.flush(), CLOSE_S)
        self.closed = True
        if self._synced_sequence < self._outbox.sequence:
            self._report(UndeliveredNotification, Loss("CLOSED", "the link closed before a daemon had everything"))
        with contextlib.suppress(WebSocketException):
            if self._connection:
                await self._connection.say_goodbye()
        self._task.cancel()
        await asyncio.wait([self._task])

    async def __aenter__(self) -> "Link":
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    @property
    def _patience_s(self) -> float:
        return 1.2 * self._welcome.lifetime_ms / 1000

    def _wake(self, sync: bool = False) -> None:
        self._wants_sync |= sync
        if self._connection:
            self._connection.wake()

    def _report(self, type: NotificationType[Loss], loss: Loss) -> None:
        statuses = {transmitter.notify_all(type(loss)) for transmitter in set(self._transmitters)}
        if statuses <= {ReceiptStatus.NOT_PROCESSED}:
            log.warning("%s (%s): %r", type.name, loss.reason, loss.message)

    async def _keep_connected(self) -> None:
        failures = 0
        for attempt in itertools.count(1):
            welcome = self._welcome
            try:
                await self._use_connection(attempt)
            except (EmesaryError, WebSocketException, OSError, DecodeError) as cause:
                if not self._opened.done():
                    code = "BAD_URL" if isinstance(cause, InvalidURI) else "UNREACHABLE"
                    unreachable = EmesaryError(code, f"cannot reach a daemon at {self.url}: {cause}")
                    self._opened.set_exception(cause if isinstance(cause, EmesaryError) else unreachable)
                    return
                failures = failures + 1 if welcome is self._welcome else 0
                if failures <= 1:
                    log.warning("reconnecting: %r", str(cause))
            await asyncio.sleep(min(2, 0.05 * 2 ** min(failures, 6)) * random.uniform(0.25, 1))

    async def _use_connection(self, attempt: int) -> None:
        try:
            token = self._token if isinstance(self._token, str) else self._token()
        except Exception as cause:
            raise EmesaryError("UNAUTHORISED", f"the token function failed: {cause}") from cause
        hello = wire.Hello(version=1, link_key=self._link_key, attempt=attempt, callsign=self.callsign, token=token.strip())
        async with open_socket(self.url, max_size=MAX_FRAME_BYTES, compression=None, close_timeout=1) as socket:
            connection = Connection(socket, HANDSHAKE_S)
            await connection.send([wire.Item(hello=hello)])
            sending = asyncio.create_task(connection.send_for_ever(self._take))
            try:
                async for item in connection.receive():
                    self._handle(item, connection)
            finally:
                self._connection = None
                sending.cancel()
                await asyncio.gather(sending, return_exceptions=True)

    def _take(self) -> Iterator[wire.Item]:
        while self._connection and self._controls:
            yield self._controls.pop(next(iter(self._controls)))
        if self._connection:
            yield from self._outbox.take()
            # A Sync after each run of sends also tells the outbox what the daemon has.
            if self._wants_sync or max(self._syncs.values(), default=self._synced_sequence) < self._outbox.sequence:
                number, self._wants_sync = next(self._numbers), False
                self._syncs[number] = self._outbox.sequence
                yield wire.Item(sync=number)

    def _handle(self, item: wire.Item, connection: Connection) -> None:
        match item.WhichOneof("body"):
            case "welcome":
                self._handle_welcome(item.welcome, connection)
            case "batch":
                self._inbox.handle_batch(item.batch)
            case "checkpoint":
                self._inbox.handle_checkpoint(item.checkpoint)
            case "gap":
                self._inbox.handle_gap(item.gap)
            case "refusal" if item.refusal.subscription_id or item.refusal.sequence > self._refused_earlier:
                refusal = item.refusal
                self._refused = max(self._refused, refusal.sequence)
                self._loss = EmesaryError(refusal.code, refusal.message)
                if refusal.subscription_id:
                    self._report(GapNotification, Loss("refused", refusal.message))
                else:
                    self._report(UndeliveredNotification, Loss(refusal.code, refusal.message))
            case "synced":
                self._handle_synced(item.synced)

    def _handle_welcome(self, welcome: wire.Welcome, connection: Connection) -> None:
        forgotten = not welcome.known and welcome.daemon_id == self._welcome.daemon_id
        self._welcome, self.callsign, self._refused_earlier = welcome, welcome.callsign, self._refused
        connection.silence_s = welcome.silence_ms / 1000
        self._syncs.clear()
        self._outbox.offer_again(welcome)
        resume = self._inbox.resume(self._patience_s, forgotten)
        self._controls = {("resume", 0): resume} if resume else {}
        self._connection = connection
        self._wake(sync=True)
        if not self._opened.done():
            self._opened.set_result(None)

    def _handle_synced(self, number: int) -> None:
        self._synced_sequence = self._syncs[number]
        self._syncs = {later: sequence for later, sequence in self._syncs.items() if later > number}
        self._outbox.confirm(self._synced_sequence, self._patience_s + self._welcome.silence_ms / 1000)
        for asked, done in self._flushes:
            if asked < number and not done.done():
                done.set_result(None)
        self._flushes = [(asked, done) for asked, done in self._flushes if not done.done()]
