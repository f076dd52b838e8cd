import { Control } from '../../proto/delivery/backlog.js';
import type { Circle } from '../../proto/geo.js';
import type { Fields, wire } from '../../proto/wire/messages.js';
import type { Subscription } from './subscription.js';
import type { View, ViewRoute } from './view.js';

export type ViewSubscription = Subscription & { readonly view: View };

interface Registration {
  readonly id: number;
  readonly madeAtMs: number;
  /** Tells the daemon the area as it is when this leaves, however often it moved meanwhile. */
  moveArea: Control;
}

/** The subscriptions of one link, and the items that tell a daemon of them. */
export class Registry {
  readonly all: Map<ViewSubscription, Registration> = new Map();
  /** By type, one for each transmitter. The lists are replaced and never changed. */
  readonly routes: Map<string, readonly ViewRoute[]> = new Map();
  /** By type: since when a closed subscription had wanted it. Its successors are owed what it was. */
  private readonly inheritedAtMs: Map<string, number> = new Map();
  private lastId: number = 0;

  /** Whether a daemon that knows our subscriptions up to this id knows all that are open. */
  isKnownUpTo(id: number): boolean {
    return id >= this.lastId || [...this.all.values()].every((registration) => registration.id <= id);
  }

  add(subscription: ViewSubscription, nowMs: number): Control {
    const id = ++this.lastId;
    const { types } = subscription;
    this.all.set(subscription, { id, madeAtMs: nowMs, moveArea: moveAreaControl(id, subscription) });
    for (const type of types) {
      const route = this.routeOf(subscription, type, nowMs);
      setSubscriptions(route, [...route.subscriptions, subscription], nowMs);
    }
    return new Control(() => ({ subscribe: { id, types: [...types], ...areaOf(subscription) } }));
  }

  /** Returns nothing if it was removed before. */
  remove(subscription: ViewSubscription, nowMs: number): Control | undefined {
    const registration = this.all.get(subscription);
    if (!registration) return undefined;
    const { id, madeAtMs } = registration;
    this.all.delete(subscription);
    for (const type of subscription.types) {
      const route = this.routeOf(subscription, type, nowMs);
      const others = route.subscriptions.filter((other) => other !== subscription);
      setSubscriptions(route, others, nowMs);
      if (others.length === 0) route.view.removeRoute(type, route.type);
      const routes = this.routes.get(type)?.filter(({ subscriptions }) => subscriptions.length > 0) ?? [];
      if (routes.length > 0) {
        this.routes.set(type, routes);
        this.inheritedAtMs.set(type, Math.min(madeAtMs, this.inheritedAtMs.get(type) ?? madeAtMs));
      } else {
        this.routes.delete(type);
        this.inheritedAtMs.delete(type);
      }
    }
    return new Control({ unsubscribe: id });
  }

  setArea(subscription: ViewSubscription, circle: Circle | undefined, nowMs: number): Control | undefined {
    const registration = this.all.get(subscription);
    if (!registration) return undefined;
    const isMove = circle && subscription.circle;
    subscription.circle = circle;
    for (const type of isMove ? [] : subscription.types) {
      const route = this.routeOf(subscription, type, nowMs);
      setSubscriptions(route, route.subscriptions, nowMs);
    }
    return registration.moveArea;
  }

  /** For a new connection. */
  resume(nowMs: number): Fields<wire.Resume> {
    const subscriptions = [...this.all].map(([subscription, registration]) => {
      const { id, madeAtMs } = registration;
      registration.moveArea = moveAreaControl(id, subscription);
      return { id, types: [...subscription.types], ...areaOf(subscription), ageMs: Math.ceil(nowMs - madeAtMs) };
    });
    const starts = [...this.inheritedAtMs].map(([type, atMs]) => ({ type, ageMs: Math.ceil(nowMs - atMs) }));
    return { subscriptions, starts };
  }

  private routeOf({ view }: ViewSubscription, type: string, nowMs: number): ViewRoute {
    const routes = this.routes.get(type) ?? [];
    let route = routes.find((other) => other.view === view);
    if (route) return route;
    const wholeSinceMs = Number.POSITIVE_INFINITY;
    route = {
      view,
      type: view.addRoute(type),
      subscriptions: [],
      madeAtMs: nowMs,
      isDown: false,
      wholeSinceMs,
      doubted: undefined,
    };
    this.routes.set(type, [...routes, route]);
    return route;
  }
}

function setSubscriptions(route: ViewRoute, subscriptions: readonly Subscription[], nowMs: number): void {
  route.subscriptions = subscriptions;
  const isWhole = subscriptions.some(({ circle }) => !circle);
  route.wholeSinceMs = isWhole ? Math.min(route.wholeSinceMs, nowMs) : Number.POSITIVE_INFINITY;
}

function areaOf({ circle }: Subscription): { area?: Fields<wire.Area> } {
  return circle ? { area: circle.area } : {};
}

function moveAreaControl(id: number, subscription: Subscription): Control {
  return new Control(() => ({ moveArea: { id, ...areaOf(subscription) } }), { urgent: false });
}
