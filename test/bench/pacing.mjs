import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/** Just under the rate of new connections that a daemon takes from one address by default. */
const CONNECTIONS_A_SECOND = 900;
const CONNECTING_AT_ONCE = 50;

export const range = (count) => Array.from({ length: count }, (_, index) => index);

/** Resolves with what `open(index)` gave for each of `count` clients. */
export async function openAll(count, open) {
  const opened = [];
  while (opened.length < count) {
    const first = opened.length;
    const size = Math.min(CONNECTING_AT_ONCE, count - first);
    const [, ...clients] = await Promise.all([
      sleep((1000 * size) / CONNECTIONS_A_SECOND),
      ...range(size).map((index) => open(first + index)),
    ]);
    opened.push(...clients);
  }
  return opened;
}

/** Sends numbered bursts while `more(sent)` holds, with at most two in flight. Resolves once all have arrived. */
export async function sendBursts({ send, tally, burst, from = 0, more }) {
  let sent = from;
  do {
    for (const end = sent + burst; sent < end; sent++) send(sent);
    await tally.reach(sent - burst);
  } while (more(sent));
  await tally.reach(sent);
  return sent;
}

/** A condition that holds for some time from now. */
export function during(durationMs) {
  const endMs = performance.now() + durationMs;
  return () => performance.now() < endMs;
}

/**
 * Some senders take turns, each `hz` times a second. Ages count from when an update was due, so a
 * contender that holds up its sender gains nothing by it.
 */
export class Timetable {
  #startMs;

  constructor(senders, hz) {
    this.senders = senders;
    this.hz = hz;
  }

  dueAtMs(sender, tick) {
    return this.#startMs + ((tick + sender / this.senders) * 1000) / this.hz;
  }

  async run(ticks, send) {
    this.#startMs = performance.now();
    for (let tick = 0; tick < ticks; tick++) {
      for (let sender = 0; sender < this.senders; sender++) {
        while (performance.now() < this.dueAtMs(sender, tick)) await sleep(1);
        send(sender, tick);
      }
      // Even when it is behind, the sockets get their turn.
      await nextTurn();
    }
  }
}

/** Waits until `missing()` finds nothing, and rejects with what it still finds at the deadline. */
export async function settle(missing, timeoutMs = 30_000) {
  const inTime = during(timeoutMs);
  for (let fault = missing(); fault; fault = missing()) {
    if (!inTime()) throw new Error(fault);
    await sleep(100);
  }
}
