import { expect, test } from 'vitest';
import { defineNotification } from '../../clients/index.js';
import { settle, testClient, testDaemon } from '../support/clients.js';
import { cable, inState, puppet } from './run.js';

const Reading = defineNotification('Reading', { distinct: true });

/** A sleep of the machine puts this clock forward, and leaves time.monotonic() alone. */
const SLEEPY_CLOCK = `
import sys, time
slept_s, read_clock = 0, time.clock_gettime
COUNTS_SLEEP = time.CLOCK_MONOTONIC if sys.platform == "darwin" else time.CLOCK_BOOTTIME
time.clock_gettime = lambda clock: read_clock(clock) + (slept_s if clock == COUNTS_SLEEP else 0)`;

test.skipIf(process.platform === 'win32')(
  'a write from before a sleep does not replace one that was made meanwhile',
  async (context) => {
    const daemon = await testDaemon();
    const wire = await cable(daemon.port);
    const py = puppet(context, SLEEPY_CLOCK);
    await py.run(`link, *_ = await join("${wire.url}")`);
    wire.cut();
    await inState(py, 'reconnecting');
    // The sleep takes no real time, so what is written during it has to come first.
    const other = await testClient(daemon.url(), { callsign: 'PYTHON', sends: [Reading] });
    other.send(new Reading('during'));
    await settle(other);
    await py.run('send(Reading("before")); slept_s = 600');
    wire.mend();
    await py.run('await link.flush()');
    expect((await testClient(daemon.url(), { receives: [Reading] })).values()).toEqual(['during']);
  },
);
