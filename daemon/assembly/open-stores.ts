import type { Core } from '../sessions/core.js';
import type { Log } from '../settings/log.js';
import type { Settings } from '../settings/settings.js';
import { Commits } from '../store/commits.js';
import { ShelvedStore } from '../store/groups/shelved-store.js';
import { MemoryShelf } from '../store/shelf.js';
import type { Teardown } from './teardown.js';

/** Gives the daemon its places for history and groups. With NATS, the backbone's service brings the one for groups. */
export async function openStores(core: Core, settings: Settings, log: Log, teardown: Teardown): Promise<void> {
  if (settings.data !== undefined) {
    await (await import('./open-data.js')).openData(core, settings.data, settings, log, teardown);
    return;
  }
  const commits = new Commits(new MemoryShelf(), core.runtime);
  if (settings.nats.length === 0) core.groups.use(new ShelvedStore(commits, settings, core.runtime, Date.now));
}
