"""What a link wants to receive, and the items that tell the daemon so."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from .clock import clock_s
from .v1 import link_pb2 as wire

# Callsign, type, ident and addressee.
Key = tuple[str, str, str, str]
# How long a new subscription, or the end of an area, may take to hold on every daemon.
# Until then, events from just before it may also be offered again.
SETTLING_S = 56.0


@dataclass(eq=False)
class Subscription:
    types: list[str]
    area: wire.Area | None
    # The last argument says whether it is a retained value.
    deliver: Callable[[wire.Stream, wire.Envelope, bool], None]
    withdraw: Callable[[Key, str], None]
    made_at_s: float = field(default_factory=clock_s)
    id: int = 0
    # From this time on it is given every event of its types, so a missing one is a loss.
    unfiltered_from_s: float = field(init=False)

    def __post_init__(self) -> None:
        self.unfiltered_from_s = self.made_at_s if self.area is None else math.inf

    def set_area(self, area: wire.Area | None) -> None:
        self.area = area
        self.unfiltered_from_s = min(self.unfiltered_from_s, clock_s() + SETTLING_S) if area is None else math.inf


class Subscriptions:
    """Changes are not queued. The daemon is told the difference, so one that waits can be overtaken or undone."""

    def __init__(self) -> None:
        self.by_type: dict[str, Subscription] = {}
        self._by_id: dict[int, Subscription] = {}
        self._last_id = 0
        self._told_areas: dict[int, wire.Area | None] = {}

    @property
    def oldest_made_at_s(self) -> float:
        """Infinity when there is none."""
        return min((each.made_at_s for each in self._by_id.values()), default=math.inf)

    @property
    def latest_id(self) -> int:
        return max(self._by_id, default=0)

    def add(self, subscription: Subscription) -> None:
        if subscription.types:
            subscription.id = self._last_id = self._last_id + 1
            self._by_id[subscription.id] = subscription
            self.by_type.update(dict.fromkeys(subscription.types, subscription))

    def remove(self, subscription: Subscription) -> None:
        if self._by_id.pop(subscription.id, None):
            for type in subscription.types:
                del self.by_type[type]

    def resume(self, cursors: Iterable[wire.Reference]) -> wire.Resume:
        now_s = clock_s()
        self._told_areas = {id: each.area for id, each in self._by_id.items()}
        subscriptions = [
            wire.Subscribe(id=id, types=each.types, area=each.area, age_ms=math.ceil((now_s - each.made_at_s) * 1000))
            for id, each in self._by_id.items()
        ]
        return wire.Resume(subscriptions=subscriptions, cursors=cursors)

    def next_change(self) -> wire.Item | None:
        # Ends come first, so that a type which changes bridges gets its retained values again.
        for id in self._told_areas.keys() - self._by_id.keys():
            del self._told_areas[id]
            return wire.Item(unsubscribe=id)
        for id, each in self._by_id.items():
            if id not in self._told_areas:
                self._told_areas[id] = each.area
                return wire.Item(subscribe=wire.Subscribe(id=id, types=each.types, area=each.area))
            if self._told_areas[id] is not each.area:
                self._told_areas[id] = each.area
                return wire.Item(move_area=wire.MoveArea(id=id, area=each.area))
        return None
