import { once } from 'node:events';
import { createServer } from 'node:http';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { Chat } from '../support/access.js';
import { openPage } from '../support/chromium.js';
import { testClient, testDaemon } from '../support/clients.js';
import { ROOT } from '../support/processes.js';
import { until } from '../support/until.js';

test('a tab that closes its link on pagehide gets its last word out, and its values are withdrawn', async (context) => {
  const { page } = await openPage(context);
  const daemon = await testDaemon();
  const watcher = await testClient(daemon.url(), { receives: [Chat] });
  const contents = `import * as sdk from 'emesary-bridge';
    const Chat = sdk.defineNotification('Chat');
    const link = await sdk.connect('${daemon.url('ws')}');
    new sdk.OutgoingBridge(link, [Chat]);
    addEventListener('pagehide', () => {
      sdk.globalTransmitter.notifyAll(new Chat('bye'));
      link.close();
    });
    sdk.globalTransmitter.notifyAll(new Chat('here', { ident: 'tab', distinct: true }));`;
  const options = { bundle: true, format: 'esm', platform: 'browser', write: false };
  const app = (await build({ ...options, stdin: { contents, resolveDir: ROOT } })).outputFiles[0].text;
  const server = createServer((request, response) => {
    response.setHeader('content-type', request.url === '/app.js' ? 'text/javascript' : 'text/html');
    response.end(request.url === '/app.js' ? app : '<!doctype html><script type="module" src="app.js"></script>');
  }).listen(0, '127.0.0.1');
  context.onTestFinished(() => server.close());
  await once(server, 'listening');
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  await until(() => watcher.received.length > 0);
  await page.close({ runBeforeUnload: true });
  await until(() => watcher.withdrawn.length > 0);
  expect([watcher.values(), watcher.withdrawn]).toMatchObject([['here', 'bye'], [{ reason: 'closed' }]]);
});
