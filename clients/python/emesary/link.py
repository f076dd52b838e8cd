"""A link: one connection after another, until it is closed."""

import asyncio
import os
import random
import secrets
from collections.abc import Sequence
from contextlib import suppress
from typing import Self

from .bus import log
from .clock import clock_s
from .connection import Connection, Parcel
from .dialler import Dialler, Token
from .errors import EmesaryError
from .flushes import Flushes
from .lanes import Lanes
from .notifications import LinkState, LinkStateNotification
from .outbox import Outbox
from .questions import SentQuestions
from .receiver import Receiver
from .reports import Reports
from .v1 import link_pb2 as wire

# Things are given up at this many lifetimes, which pays for noticing an outage and for redialling.
GRACE = 1.2
CLOSE_TIMEOUT_S = 5.0
FIRST_PAUSE_S = 0.1
MAX_PAUSE_S = 2.0


async def connect(
    url: str | Sequence[str] = "ws://127.0.0.1:7460", *, callsign: str | None = None, token: Token | None = None
) -> "Link":
    """Raises if no address works. After that the link reconnects for ever, through the list."""
    dialler = Dialler(
        [url] if isinstance(url, str) else url,
        f"python-{secrets.token_hex(4)}" if callsign is None else callsign,
        os.environ.get("EMESARY_TOKEN", "") if token is None else token,
    )
    return Link(dialler, *await dialler.join_any())


class Link:
    """Made by `connect`. Members with an underscore are shared with the bridges only."""

    def __init__(self, dialler: Dialler, connection: Connection, welcome: wire.Welcome) -> None:
        self._dialler, self._connection, self._welcome = dialler, connection, welcome
        self._reports = Reports()
        self._flushes = Flushes()
        self._receiver = Receiver(self._reports, welcome)
        self._lanes = Lanes(welcome)
        self._questions = SentQuestions(self._wake)
        self._outbox = Outbox(self._on_undelivered)
        self._outbox.rejoin(welcome)
        self._sent_types: set[str] = set()
        self._received_types: set[str] = set()
        # Why there is no connection, or None while there is one.
        self._outage: EmesaryError | None = None
        self._refused_sequence = self._refused_earlier_sequence = 0
        self._closing: asyncio.Task[None] | None = None
        self._running = asyncio.create_task(self._run())

    @property
    def callsign(self) -> str:
        return self._welcome.callsign

    @property
    def closed(self) -> bool:
        return self._closing is not None

    async def flush(self) -> None:
        """Returns once the daemon has all that was sent so far. Raises if some of it was refused or has expired."""
        if self.closed:
            raise EmesaryError("CLOSED", "the link is closed")
        await self._flush(self._welcome.lifetime_ms / 1000)

    async def close(self) -> None:
        """Flushes, to a deadline. What did not get out is reported as undelivered, and not raised."""
        # What a handler began now could send nothing, so its job is better handed back.
        for lane in self._lanes:
            lane.stop()
        self._closing = self._closing or asyncio.create_task(self._close())
        await asyncio.shield(self._closing)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    @property
    def _max_outage_s(self) -> float:
        return GRACE * self._welcome.lifetime_ms / 1000

    def _wake(self) -> None:
        self._connection.wake()

    async def _flush(self, timeout_s: float) -> None:
        self._wake()
        try:
            async with asyncio.timeout(timeout_s):
                await self._flushes.wait(self._outbox.sequence)
        except TimeoutError:
            why = self._outage or "the connection is too slow"
            raise EmesaryError("TIMEOUT", f"no daemon had everything after {timeout_s} s: {why}") from self._outage

    async def _close(self) -> None:
        if not (self._outage and self._outbox.is_empty):
            with suppress(EmesaryError):
                await self._flush(CLOSE_TIMEOUT_S)
        self._running.cancel()
        await asyncio.wait([self._running])
        if not self._outage:
            await self._connection.say_goodbye()
        self._connection.drop()
        self._outbox.abandon("the link was closed first")
        self._flushes.fail_all(EmesaryError("CLOSED", "the link was closed before a daemon had everything"))
        self._questions.give_up_all(EmesaryError("CLOSED", "the link was closed before a reply came"))
        for lane in self._lanes:
            lane.abandon()
        self._tell_state("closed")

    async def _run(self) -> None:
        pause_s = FIRST_PAUSE_S
        while True:
            joined_at_s = clock_s()
            try:
                await self._connection.run(self._on_item, self._next_parcel, lambda: self._outbox.owns_values)
            except EmesaryError as error:
                self._outage = error
            except Exception as error:
                # Ending this task would leave a link that looks open and does nothing.
                log.exception("the link failed, and will reconnect")
                self._outage = EmesaryError("CONNECTION_LOST", f"the link failed: {error!r}")
            self._connection.drop()
            self._receiver.leave(self._outage.code, self._connection.silent_s)
            for lane in self._lanes:
                lane.leave(self._outage.code, self._connection.silent_s)
            if self._outage.code == "TIMEOUT":
                self._dialler.try_last(self._dialler.url)
            self._tell_state("reconnecting")
            # A daemon that ends each connection at once is not to be dialled at full speed.
            pause_s = FIRST_PAUSE_S if clock_s() - joined_at_s > MAX_PAUSE_S else min(2 * pause_s, MAX_PAUSE_S)
            await self._reconnect(pause_s)

    async def _reconnect(self, pause_s: float) -> None:
        lost_at_s = clock_s()
        while True:
            # Random, so that the clients of a restarted daemon do not all come at once.
            await asyncio.sleep(random.uniform(0, pause_s))
            try:
                connection, welcome = await self._dialler.join_any(self._outbox.answered_sequence)
            except EmesaryError as error:
                self._outage = error
            else:
                return self._rejoin(connection, welcome)
            self._outbox.expire(self._max_outage_s, f"no daemon was in reach for the lifetime: {self._outage}")
            if clock_s() - lost_at_s > self._max_outage_s:
                for receiver in self._receiver, *(lane.receiver for lane in self._lanes):
                    receiver.inbox.withdraw_all()
            pause_s = min(2 * pause_s, MAX_PAUSE_S)

    def _rejoin(self, connection: Connection, welcome: wire.Welcome) -> None:
        is_same_daemon = welcome.daemon_id == self._welcome.daemon_id
        self._connection, self._welcome, self._outage = connection, welcome, None
        # Only a daemon that remembers the link repeats refusals. Another's are news, whatever their sequence.
        if not (is_same_daemon and welcome.known):
            self._refused_sequence = 0
        self._refused_earlier_sequence = self._refused_sequence
        if eviction_fault := self._outbox.take_eviction_fault(welcome):
            self._flushes.note_failure(eviction_fault)
        self._outbox.rejoin(welcome)
        self._flushes.rejoin(self._outbox.sequence)
        lane_fault = self._lanes.rejoin(welcome, self._max_outage_s)
        self._receiver.rejoin(welcome, self._max_outage_s)
        if lane_fault:
            self._on_subscription_refused(lane_fault, None)
        self._tell_state("connected")

    def _next_parcel(self) -> Parcel | None:
        # Subscriptions go first, so that they stand before anything is sent that might bring an answer.
        item = (
            self._receiver.next_item()
            or self._lanes.next_item()
            or self._questions.next_abandon()
            or self._flushes.next_sync(self._outbox.has_sent)
        )
        return ([item], None) if item else self._outbox.take()

    def _on_item(self, item: wire.Item) -> None:
        self._receiver.on_item(item)
        match item.WhichOneof("body"):
            case "lane":
                self._lanes.on_step(item.lane)
            case "unanswered":
                self._questions.give_up(item.unanswered)
            case "checkpoint":
                self._outbox.on_checkpoint(item.checkpoint, self._max_outage_s + self._welcome.silence_ms / 1000)
            case "ended":
                self._outbox.on_ended(item.ended)
            case "synced":
                self._outbox.note_answered(self._flushes.sequence_of(item.synced))
                self._flushes.on_synced(item.synced)
            case "refusal":
                self._on_refusal(item.refusal)

    def _on_refusal(self, refusal: wire.Refusal) -> None:
        if refusal.subscription_id:
            error = EmesaryError(refusal.code, f"a subscription was refused: {refusal.message}")
            self._on_subscription_refused(error, refusal.type or None)
        elif refusal.sequence > self._refused_earlier_sequence:
            self._refused_sequence = max(self._refused_sequence, refusal.sequence)
            message = f"the daemon refused {refusal.count} of {refusal.type!r}: {refusal.message}"
            self._questions.give_up(refusal.sequence, EmesaryError(refusal.code, message))
            self._on_undelivered(EmesaryError(refusal.code, message), refusal.type, refusal.count)

    def _on_subscription_refused(self, error: EmesaryError, type: str | None) -> None:
        self._flushes.note_failure(error)
        self._reports.gap("refused", str(error), type)

    def _on_undelivered(self, error: EmesaryError, type: str, count: int) -> None:
        self._flushes.note_failure(error)
        self._reports.undelivered(error.code, str(error), type, count)

    def _tell_state(self, state: str) -> None:
        resumed = state == "connected" and self._welcome.known
        self._reports.tell(LinkStateNotification, LinkState(state, self.callsign, self._dialler.url, self._outage, resumed))
