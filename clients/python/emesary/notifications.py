"""Ways to define a type, and the types that come ready."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, TypeVar

from google.protobuf import json_format
from google.protobuf.message import Message
from google.protobuf.struct_pb2 import Value

from .bus import Codec, NotificationType
from .errors import EmesaryError
from .v1.geo_event_pb2 import GeoEvent

M = TypeVar("M", bound=Message)
MAX_JSON_DEPTH = 32


def _check_depth(value: object, depth: int = 1) -> None:
    if isinstance(value, dict | list | tuple):
        if depth > MAX_JSON_DEPTH:
            raise ValueError(f"the value is nested over {MAX_JSON_DEPTH} deep")
        for member in value.values() if isinstance(value, dict) else value:
            _check_depth(member, depth + 1)


def _encode_json(value: object) -> bytes:
    _check_depth(value)
    # Through text, which refuses NaN and whatever else JSON cannot hold.
    return json_format.Parse(json.dumps(value, allow_nan=False), Value()).SerializeToString()


def json_type(name: str, *, distinct: bool = False) -> NotificationType[Any]:
    """A type whose value is any JSON value."""
    codec = Codec(True, _encode_json, lambda payload: json_format.MessageToDict(Value.FromString(payload)))
    return NotificationType(name, codec, lambda _: distinct)


def message_type(
    name: str,
    message: type[M],
    *,
    distinct: bool = False,
    position: Callable[[M], tuple[float, float] | None] = lambda _: None,
) -> NotificationType[M]:
    """A type whose value is a protobuf message. `position` gives its latitude and longitude."""
    codec: Codec[M] = Codec(False, lambda value: value.SerializeToString(), message.FromString)
    return NotificationType(name, codec, lambda _: distinct, position=position)


class GeoEventKind(IntEnum):
    CREATED = 1
    MOVED = 2
    DELETED = 3
    COLLISION = 4


def _position_of(event: GeoEvent) -> tuple[float, float]:
    if not event.HasField("position"):
        raise ValueError("a GeoEvent needs a position")
    return event.position.lat, event.position.lon


GeoEventNotification: NotificationType[GeoEvent] = replace(
    message_type("GeoEventNotification", GeoEvent, position=_position_of),
    is_distinct=lambda event: event.kind == GeoEventKind.MOVED,
    is_final=lambda event: event.kind == GeoEventKind.DELETED,
)


@dataclass(frozen=True)
class Loss:
    """`reason` is the reason for a gap, or the error code of what was undelivered."""

    reason: str
    message: str


@dataclass(frozen=True)
class Withdrawal:
    type: str
    callsign: str
    ident: str
    reason: str


@dataclass(frozen=True)
class LinkState:
    """`state` is connected, reconnecting or closed. `resumed` is false when the daemon did not know the link."""

    state: str
    callsign: str
    url: str
    error: EmesaryError | None
    resumed: bool


LinkStateNotification: NotificationType[LinkState] = NotificationType("LinkStateNotification")
GapNotification: NotificationType[Loss] = NotificationType("GapNotification")
UndeliveredNotification: NotificationType[Loss] = NotificationType("UndeliveredNotification")
WithdrawnNotification: NotificationType[Withdrawal] = NotificationType("WithdrawnNotification")
