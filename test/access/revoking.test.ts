import { expect, onTestFinished, test, vi } from 'vitest';
import { AuthorisationRequestNotification, connect, ReceiptStatus } from '../../clients/index.js';
import { runDaemon } from '../../daemon/assembly/run-daemon.js';
import { createLog } from '../../daemon/settings/log.js';
import { DEFAULT_SETTINGS } from '../../daemon/settings/settings.js';
import { tap } from '../commands/support.js';
import { Chat, jwt, OTHER_SECRET, post, SECRET } from '../support/access.js';
import { settle, testClient, testDaemon } from '../support/clients.js';
import { emesary } from '../support/processes.js';
import { until } from '../support/until.js';

/** `veto(action)` changes a plugin's mind about BOB, and does what SIGHUP does. */
async function daemonWithVetoes() {
  const daemon = await runDaemon({ ...DEFAULT_SETTINGS, port: 0, drainMs: 500 }, await createLog('silent'));
  onTestFinished(() => daemon.close());
  let vetoed = '';
  daemon.transmitter.on(AuthorisationRequestNotification, ({ value }) =>
    value.callsign === 'BOB' && value.action === vetoed ? ReceiptStatus.Abort : ReceiptStatus.OK,
  );
  const veto = (action) => {
    vetoed = action;
    return daemon.reload();
  };
  return { port: daemon.port, url: `udp://127.0.0.1:${daemon.port}`, veto };
}

test.each(['join', 'send'])('a new veto on %s stops HTTP posts, until it is lifted', async (action) => {
  const daemon = await daemonWithVetoes();
  const statuses = [];
  for (const vetoed of ['', action, action, '']) {
    await daemon.veto(vetoed);
    statuses.push((await post(daemon, 'Chat?callsign=BOB', 1)).status);
  }
  expect(statuses).toEqual([202, 403, 403, 202]);
});

test('new vetoes reach a live link, and leave the others alone', async () => {
  const { url, veto } = await daemonWithVetoes();
  const both = { sends: [Chat], receives: [Chat] };
  const [alice, bob] = [await testClient(url, both), await testClient(url, { callsign: 'BOB', ...both })];
  bob.send(new Chat('allowed'));
  await settle(bob);
  await veto('send');
  bob.send(new Chat('vetoed'));
  await expect(bob.link.flush()).rejects.toMatchObject({ code: 'FORBIDDEN' });
  await veto('subscribe');
  alice.send(new Chat('secret'));
  await settle(alice);
  await expect(bob.link.flush()).rejects.toThrow(/may not receive/);
  expect([alice.values(), alice.states, bob.values()]).toEqual([['allowed'], [], []]);
});

test('a link that is refused for good says so once, and a command exits with 1', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
  onTestFinished(() => warn.mockRestore());
  const { url, veto } = await daemonWithVetoes();
  const tapping = await tap(url, '--callsign', 'BOB');
  const link = await connect(url, { callsign: 'BOB' });
  onTestFinished(() => link.close());
  await veto('join');
  expect(await tapping.exited).toMatchObject({ code: 1, stderr: expect.stringMatching(/plugin refused it\n$/) });
  await until(() => link.attempt > 3);
  expect(warn.mock.calls).toEqual([['%s', expect.stringMatching(/keeps trying.*plugin refused it/)]]);
});

test('waiting outlasts a token service that is down, but not a token that is refused', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
  onTestFinished(() => warn.mockRestore());
  const daemon = await testDaemon({ secret: SECRET });
  const token = vi.fn(jwt).mockRejectedValueOnce(new Error('down'));
  expect((await testClient(daemon.url(), { wait: true, token })).link.state).toBe('connected');
  for (const url of [daemon.url('udp'), daemon.url('ws')])
    await expect(connect(url, { wait: true, token: jwt({}, OTHER_SECRET) })).rejects.toMatchObject({
      code: 'UNAUTHORISED',
    });
});

test('send --wait outlasts a daemon that has no room yet', async () => {
  const daemon = await testDaemon({ maxLinks: 1 });
  const { link } = await testClient(daemon.url());
  const sending = emesary(['send', 'Chat', '1', '--wait', '--url', daemon.url('ws')]);
  await until(() => daemon.hub.core.counters.limitsHit.get('maxLinks') > 1);
  await link.close();
  expect(await sending.exited).toMatchObject({ code: 0, stderr: '' });
});
