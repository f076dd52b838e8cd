import { resolve } from 'node:path';
import { EmesaryError, messageOf } from '../../proto/errors.js';
import type { Core } from '../sessions/core.js';
import type { Log } from '../settings/log.js';
import type { Settings } from '../settings/settings.js';
import { Commits } from '../store/commits.js';
import { bootClockMs, bootClockName } from '../store/disk/boot-clock.js';
import { damaged } from '../store/disk/faults.js';
import { openFolder } from '../store/disk/folder.js';
import { GROUPS_TABLE, ShelvedStore } from '../store/groups/shelved-store.js';
import { ShelvedJournal } from '../store/journal/shelved-journal.js';
import type { Run } from '../store/journal/timeline.js';
import type { Teardown } from './teardown.js';

/** Of the memory budget, for what waits for the disk. */
const WAITING_SHARE = 0.5;

/** Keeps the history in a data folder, and the groups too unless NATS has them. */
export async function openData(
  core: Core,
  data: string,
  settings: Settings,
  log: Log,
  teardown: Teardown,
): Promise<void> {
  const folder = resolve(data);
  const run = await runOf(core);
  const { shelf, close } = await openFolder(folder, log);
  const commits = new Commits(shelf, core.runtime, settings.memoryBytes * WAITING_SHARE);
  let journal: ShelvedJournal;
  try {
    // First, since a group that opens takes what the history has for it.
    if (settings.nats.length === 0) core.groups.use(new ShelvedStore(commits, settings, core.runtime, Date.now));
    else if (shelf.entries(GROUPS_TABLE, 1).length > 0)
      log.warn({ folder }, 'the data folder has groups, which wait untouched while --nats keeps groups in JetStream');
    journal = new ShelvedJournal(commits, core.router.histories, run);
  } catch (thrown) {
    commits.abandon();
    await close();
    throw thrown instanceof EmesaryError && thrown.code === 'BAD_FILE'
      ? thrown
      : damaged(folder, messageOf(thrown), thrown);
  }
  teardown.add('data', async () => {
    await new Promise<void>((done) => journal.finish(done));
    await new Promise((done) => commits.close(done));
    await close();
  });
  // A subscriber that comes back from a run which the folder does not know gets a gap.
  await new Promise((done) => commits.whenTried(done));
}

async function runOf({ id, startedAtMs, runtime, router }: Core): Promise<Run> {
  return {
    daemonId: id,
    startedAtMs,
    clockName: await bootClockName(),
    clockMs: bootClockMs() - (runtime.now() - startedAtMs),
    now: () => runtime.now(),
    stampAt: (atMs: number) => router.clock.at(atMs),
  };
}
