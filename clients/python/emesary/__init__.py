"""A WebSocket client for emesary-bridge. docs/python.md is its manual."""

from .bridges import IncomingBridge, OutgoingBridge
from .bus import Notification, NotificationType, ReceiptStatus, Transmitter, global_transmitter
from .errors import EmesaryError
from .link import Link, connect
from .notifications import (
    GapNotification,
    GeoEventKind,
    GeoEventNotification,
    LinkStateNotification,
    UndeliveredNotification,
    WithdrawnNotification,
    json_type,
    message_type,
)
from .v1.geo_event_pb2 import GeoEvent, Position
from .v1.link_pb2 import Area

__all__ = [
    "Area", "EmesaryError", "GapNotification", "GeoEvent", "GeoEventKind", "GeoEventNotification", "IncomingBridge",
    "Link", "LinkStateNotification", "Notification", "NotificationType", "OutgoingBridge", "Position", "ReceiptStatus",
    "Transmitter", "UndeliveredNotification", "WithdrawnNotification", "connect", "global_transmitter", "json_type",
    "message_type",
]
