import { expect, onTestFinished, test, vi } from 'vitest';
import * as sdk from '../../clients/index.js';
import { TRANSPORTS, testDaemon } from '../support/clients.js';
import { script } from '../support/processes.js';
import { exchangeOver } from './exchange.js';

function fakeTimers() {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
}

test.for(TRANSPORTS)(
  'a link over %s keeps real time while timers are faked, and works afterwards',
  async (transport) => {
    const url = (await testDaemon()).url(transport);
    fakeTimers();
    const { expectCarried, close } = await exchangeOver(sdk, url);
    await expectCarried('during');
    vi.advanceTimersByTime(3_600_000);
    await expectCarried('an hour later');
    vi.useRealTimers();
    await expectCarried('after');
    await close();
  },
);

test('an SDK that is first imported while timers are faked keeps real time', async () => {
  const url = (await testDaemon()).url();
  fakeTimers();
  vi.resetModules();
  const { expectCarried, close } = await exchangeOver(await import('../../clients/index.js'), url);
  await expectCarried('during');
  await close();
});

test.for(['before', 'after'])("links work after node:test's fake timers, enabled %s the import", async (when) => {
  const { url } = await testDaemon();
  const { code, stderr } = await script(`
    import { mock } from 'node:test';
    if (${when === 'before'}) mock.timers.enable();
    const { connect, defineNotification, globalTransmitter, OutgoingBridge } = await import('emesary-bridge');
    mock.timers.reset();
    const Note = defineNotification('Note');
    const link = await connect('${url()}');
    new OutgoingBridge(link, [Note]);
    mock.timers.enable();
    globalTransmitter.notifyAll(new Note(1));
    await link.flush();
    mock.timers.reset();
    await Promise.all([link.close(), (await connect('${url('ws')}')).close()]);`).exited;
  expect(code, stderr).toBe(0);
});
