import type { Core } from './core.js';
import { KEY_OVERHEAD_BYTES } from './intake.js';
import type { Owner } from './owner.js';
import type { Session } from './session.js';

// Rough costs of the bookkeeping, in V8.
const LINK_BYTES = 12_000;
const INTEREST_BYTES = 600;
const QUEUED_ITEM_BYTES = 100;

function bufferedBytes({ connection }: Session): number {
  return connection.backlog.bytes + connection.backlog.length * QUEUED_ITEM_BYTES + connection.machine.bufferedBytes;
}

/** Renews the estimate of the daemon's memory. Over the budget, the links that hold the most pay first. */
export function enforceMemoryBudget(core: Core, sessions: Iterable<Session>, owners: Iterable<Owner>): void {
  let totalBytes = core.router.histories.bytes;
  for (const { retainedBytes, keys } of [...owners, ...core.network.sources()])
    totalBytes += retainedBytes + keys.size * KEY_OVERHEAD_BYTES;
  const holders: Session[] = [];
  for (const session of sessions) {
    const bytes = bufferedBytes(session);
    totalBytes += LINK_BYTES + session.interestCount * INTEREST_BYTES + bytes;
    if (bytes > LINK_BYTES) holders.push(session);
  }
  if (totalBytes > core.limits.memoryBytes) {
    for (const session of holders.sort((a, b) => bufferedBytes(b) - bufferedBytes(a))) {
      if (totalBytes <= core.limits.memoryBytes) break;
      const bytes = bufferedBytes(session);
      const error = core.overLimit('memoryBytes', 'the daemon is short of memory, and this link holds the most');
      if (session.connection.backlog.bytes > bytes / 4) {
        session.subscriber.shed(0);
        totalBytes -= bytes - bufferedBytes(session);
      } else {
        session.connection.close(error);
        totalBytes -= bytes;
      }
    }
  }
  core.memoryBytes = totalBytes;
}
