"""The strings that travel beside a payload."""

from collections.abc import Mapping

from .errors import EmesaryError
from .v1 import link_pb2 as wire

MAX_HEADER_BYTES = 4096


def add_headers(envelope: wire.Envelope, headers: Mapping[str, str]) -> None:
    """Raises for whatever would not arrive as it is."""
    for name, value in headers.items():
        if not isinstance(name, str) or not name:
            raise EmesaryError("BAD_VALUE", f"the name of its header {name!r:.40} is empty, or is not a str")
        if not isinstance(value, str):
            raise EmesaryError("BAD_VALUE", f"its header {name!r:.40} is not a str")
        envelope.headers.append(wire.Header(name=name, value=value))
    if headers and (size_bytes := header_bytes(envelope)) > MAX_HEADER_BYTES:
        raise EmesaryError("TOO_LARGE", f"its headers are {size_bytes} bytes, over the limit of {MAX_HEADER_BYTES}")


def header_bytes(envelope: wire.Envelope) -> int:
    return sum(len(header.name.encode()) + len(header.value.encode()) for header in envelope.headers)
