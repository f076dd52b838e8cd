import { afterEach, describe, expect, test, vi } from 'vitest';
import { Crossing } from '../../clients/bridges/crossing.js';
import { Inbox } from '../../clients/link/inbox.js';
import { Outbox } from '../../clients/link/outbox.js';
import { View } from '../../clients/link/view.js';
import { Mesh } from '../../daemon/network/peers/mesh.js';
import { Router } from '../../daemon/routing/router.js';
import { Subscriber } from '../../daemon/routing/subscriber.js';
import { Session } from '../../daemon/sessions/session.js';
import { Cursors } from '../../proto/delivery/cursors.js';
import { History } from '../../proto/delivery/history.js';
import { Circle } from '../../proto/geo.js';
import { range } from '../support/clients.js';
import { runScenario } from './scenario.js';

// SEED=123 replays one run. SEEDS=50000 changes how many there are.
const { SEED, SEEDS } = process.env;
const SEED_COUNT = Number(SEEDS ?? (import.meta.env.MODE === 'soak' ? 20_000 : 400));
const BLOCK = 100;

if (SEED)
  test(`seed ${SEED} keeps every promise`, () => expect(runScenario(Number(SEED)).referee.violations).toEqual([]));
else {
  test.each(range(Math.ceil(SEED_COUNT / BLOCK)).map((block) => block * BLOCK))(
    'the hundred seeds from %i keep every promise',
    (first) => {
      const clients = range(BLOCK).flatMap((offset) => runScenario(first + offset).everyClient);
      // The runs must not pass by being empty.
      for (const kind of ['received', 'withdrawn', 'gaps', 'undelivered']) {
        expect(
          clients.some((client) => client[kind].length > 0),
          kind,
        ).toBe(true);
      }
    },
  );
}

test.skipIf(SEED)('a seed gives the same run every time', () => {
  const trace = () => runScenario(5).everyClient.map(({ received }) => received.map(({ value }) => value));
  expect(trace()).toEqual(trace());
});

describe.skipIf(SEED)('each check can fail', () => {
  afterEach(() => vi.restoreAllMocks());

  /** Puts `broken(original, ...args)` in the place of a method. */
  function sabotage(type, method, broken) {
    const original = type.prototype[method];
    vi.spyOn(type.prototype, method).mockImplementation(function (...args) {
      return broken.call(this, (...passed) => original.apply(this, passed), ...args);
    });
  }

  test.each([
    ['once and in order', 'cursors let repeats through', () => sabotage(Cursors, 'advance', () => true)],
    ['nothing lost', 'nothing is replayed', () => sabotage(History, 'select', () => [])],
    [
      'nothing lost',
      'gaps are kept quiet',
      () =>
        sabotage(Inbox, 'handleGap', () => {}) ?? sabotage(Inbox, 'attach', (attach, ...args) => void attach(...args)),
    ],
    [
      'backwards',
      'every value is shown',
      () => sabotage(View, 'show', (_, value, subscription) => subscription.deliver(value)),
    ],
    ['key order', 'old events follow values', () => sabotage(View, 'isOutdated', () => false)],
    [
      'echo',
      'senders are subscribers too',
      () => sabotage(Crossing, 'isEcho', () => false) ?? sabotage(Subscriber, 'accepts', () => true),
    ],
    [
      'addressee',
      'the addressee is left out',
      () =>
        sabotage(Outbox, 'send', (send, stream, message, ...rest) =>
          send(stream, { ...message, extras: undefined }, ...rest),
        ),
    ],
    [
      'content',
      'the ident is left out',
      () =>
        sabotage(Outbox, 'send', (send, stream, message, ...rest) => send(stream, { ...message, ident: '' }, ...rest)),
    ],
    ['area', 'areas hold everything', () => sabotage(Circle, 'contains', () => true)],
    [
      'not from before',
      'subscriptions reach into the past',
      () => sabotage(Session, 'admit', (admit, subscribe) => admit(subscribe, -1e12)),
    ],
    [
      'withdrawal',
      'withdrawals come twice',
      () =>
        sabotage(View, 'hide', function (hide, key, subscription, reason) {
          const shown = this.shown.get(key);
          hide(key, subscription, reason);
          if (shown) subscription.withdraw(shown.value, reason);
        }),
    ],
    ['convergence', 'values outlive their owners', () => sabotage(Router, 'releaseAll', () => {})],
    ['bounded', 'backlogs are never cut', () => sabotage(Subscriber, 'shed', () => {})],
    ['no false report', 'heartbeats are ignored', () => sabotage(Inbox, 'handleCheckpoint', () => {})],
    ['empty queues', 'history never expires', () => sabotage(History, 'expire', () => {})],
    ['quiet', 'heartbeats race', () => sabotage(Session, 'tickAfter', (tickAfter, _, nowMs) => tickAfter(100, nowMs))],
    ['recovery', 'peers are never dialled', () => sabotage(Mesh, 'addPeer', () => {})],
  ])('"%s" fails when %s', (invariant, _, breakIt) => {
    breakIt();
    const brokenIn = (seed) => {
      vi.clearAllMocks();
      try {
        runScenario(seed);
        return [];
      } catch (error) {
        return error.invariants;
      }
    };
    expect(range(400).some((seed) => brokenIn(seed).includes(invariant))).toBe(true);
  });
});
