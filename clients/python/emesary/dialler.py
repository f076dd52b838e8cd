"""Gets a link its next connection: the addresses, the token and the Hello."""

import asyncio
import secrets
from collections.abc import Awaitable, Callable, Sequence

from websockets.exceptions import InvalidURI
from websockets.uri import parse_uri

from .connection import Connection, dial
from .errors import EmesaryError
from .v1 import link_pb2 as wire

PROTOCOL_VERSION = 1
FEATURES = wire.FEATURE_MARKS | wire.FEATURE_LANES
JOIN_TIMEOUT_S = 5.0

Token = str | Callable[[], str | Awaitable[str]]


class Dialler:
    def __init__(self, urls: Sequence[str], callsign: str, token: Token) -> None:
        if not urls:
            raise EmesaryError("BAD_URL", "the list of addresses is empty")
        for url in urls:
            _check_url(url)
        self.url = urls[0]
        self._urls, self._token = list(urls), token
        self._hello = wire.Hello(
            version=PROTOCOL_VERSION, link_key=secrets.token_urlsafe(24), callsign=callsign, features=FEATURES
        )

    def try_last(self, url: str) -> None:
        """For a daemon that has gone dark, where a try would take the whole timeout."""
        self._urls.sort(key=lambda each: each == url)

    async def join_any(self, answered_sequence: int = 0) -> tuple[Connection, wire.Welcome]:
        """Tries each address once."""
        self._hello.answered_sequence = answered_sequence
        failures: list[EmesaryError] = []
        for url in self._urls:
            try:
                async with asyncio.timeout(JOIN_TIMEOUT_S):
                    joined = await self._join(url)
            except TimeoutError:
                failures.append(EmesaryError("TIMEOUT", f"joining {url} took over {JOIN_TIMEOUT_S} s"))
            except EmesaryError as failure:
                failures.append(failure)
            else:
                self.url = url
                return joined
        # A daemon's refusal says more than another address being dead.
        telling = next((failure for failure in failures if failure.code != "UNREACHABLE"), failures[0])
        raise EmesaryError(telling.code, "; ".join(map(str, failures))) from telling

    async def _join(self, url: str) -> tuple[Connection, wire.Welcome]:
        try:
            token = self._token if isinstance(self._token, str) else self._token()
            self._hello.token = token if isinstance(token, str) else await token
        except Exception as cause:
            raise EmesaryError("UNAUTHORISED", f"the token function failed: {cause!r}") from cause
        self._hello.attempt += 1
        connection = await dial(url)
        try:
            return connection, await connection.join(self._hello)
        except BaseException:
            connection.drop()
            raise


def _check_url(url: str) -> None:
    # The address is not quoted, because it may hold a credential.
    try:
        has_credential = parse_uri(url).user_info is not None
    except (InvalidURI, ValueError):
        raise EmesaryError("BAD_URL", "write each address like ws://127.0.0.1:7460, or with wss://") from None
    if has_credential:
        raise EmesaryError("BAD_URL", "an address holds a credential: pass it as `token`")
