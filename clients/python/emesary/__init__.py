"""A WebSocket client for emesary-bridge. docs/python.md is its manual."""

from .asking import request, respond
from .bridges import IncomingBridge, OutgoingBridge
from .bus import Delivery, Notification, NotificationType, ReceiptStatus, Transmitter, global_transmitter
from .errors import EmesaryError, ResponderError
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
    "Area", "Delivery", "EmesaryError", "GapNotification", "GeoEvent", "GeoEventKind", "GeoEventNotification",
    "IncomingBridge", "Link", "LinkStateNotification", "Notification", "NotificationType", "OutgoingBridge", "Position",
    "ReceiptStatus", "ResponderError", "Transmitter", "UndeliveredNotification", "WithdrawnNotification", "connect",
    "global_transmitter", "json_type", "message_type", "request", "respond",
]
