import { Control } from '../../proto/delivery/backlog.js';
import { ALL_TYPES } from '../../proto/limits.js';
import type { Entry } from '../../proto/wire/entry.js';
import type { Fields, wire } from '../../proto/wire/messages.js';
import type { Stream } from '../../proto/wire/stream.js';
import type { Subscription } from './view.js';

interface Registration {
  readonly id: number;
  readonly madeAtMs: number;
  /** Tells the daemon the area as it is when this leaves, however often it moved meanwhile. */
  moveArea: Control;
}

/** The subscriptions of one link, and the items that tell a daemon of them. */
export class Registry {
  readonly all: Map<Subscription, Registration> = new Map();
  /** The lists are replaced and never changed, since a handler may open or close a bridge. */
  private readonly byType: Map<string, readonly Subscription[]> = new Map();
  /** By type: since when a closed subscription had wanted it. Its successors are owed what it was. */
  private readonly inheritedAtMs: Map<string, number> = new Map();
  /** Entries come in runs of one stream. */
  private lastStream: Stream | undefined;
  private lastSubscriptions: readonly Subscription[] = [];
  private lastId: number = 0;

  add(subscription: Subscription, nowMs: number): Control {
    const id = ++this.lastId;
    const { types } = subscription;
    this.all.set(subscription, { id, madeAtMs: nowMs, moveArea: moveAreaControl(id, subscription) });
    for (const type of types) this.byType.set(type, [...(this.byType.get(type) ?? []), subscription]);
    this.lastStream = undefined;
    return new Control(() => ({ subscribe: { id, types: [...types], ...areaOf(subscription) } }));
  }

  /** Returns nothing if it was removed before. */
  remove(subscription: Subscription): Control | undefined {
    const registration = this.all.get(subscription);
    if (!registration) return undefined;
    const { id, madeAtMs } = registration;
    this.all.delete(subscription);
    for (const type of subscription.types) {
      const others = this.byType.get(type)?.filter((other) => other !== subscription) ?? [];
      if (others.length > 0) {
        this.byType.set(type, others);
        this.inheritedAtMs.set(type, Math.min(madeAtMs, this.inheritedAtMs.get(type) ?? madeAtMs));
      } else {
        this.byType.delete(type);
        this.inheritedAtMs.delete(type);
      }
    }
    this.lastStream = undefined;
    return new Control({ unsubscribe: id });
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

  subscriptionsTo({ stream }: Entry): readonly Subscription[] {
    if (stream !== this.lastStream) {
      const named = this.byType.get(stream.type);
      const ofAll = this.byType.get(ALL_TYPES);
      this.lastStream = stream;
      this.lastSubscriptions = named && ofAll ? [...named, ...ofAll] : (named ?? ofAll ?? []);
    }
    return this.lastSubscriptions;
  }

  /** A handler that ran just now may have closed the subscription. */
  isOpen(subscription: Subscription, among: readonly Subscription[]): boolean {
    return among.length === 1 || this.all.has(subscription);
  }
}

function areaOf({ circle }: Subscription): { area?: Fields<wire.Area> } {
  return circle ? { area: circle.area } : {};
}

function moveAreaControl(id: number, subscription: Subscription): Control {
  return new Control(() => ({ moveArea: { id, ...areaOf(subscription) } }), { urgent: false });
}
