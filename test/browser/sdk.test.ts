import { once } from 'node:events';
import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { openPage } from '../support/chromium.js';
import { testDaemon } from '../support/clients.js';
import { ROOT, script } from '../support/processes.js';
import { until } from '../support/until.js';

async function bundle(contents) {
  const options = { bundle: true, minify: true, format: 'esm', platform: 'browser', write: false };
  return (await build({ ...options, stdin: { contents, resolveDir: ROOT } })).outputFiles[0].text;
}

const IMPORTS =
  "import { connect, GeoEventNotification, globalTransmitter, IncomingBridge, OutgoingBridge } from 'emesary-bridge';";
const joining = (url, callsign) => `${IMPORTS}
  const link = await connect('${url}', { callsign: '${callsign}' });
  new OutgoingBridge(link, [GeoEventNotification]);
  new IncomingBridge(link, [GeoEventNotification]);
  const send = (name) => globalTransmitter.notifyAll(new GeoEventNotification({ kind: 1, name, position: { lat: 0, lon: 1, altM: 2 } }));`;

test('a page whose policy forbids eval exchanges notifications with a Node process on UDP', async (context) => {
  const { page, faults } = await openPage(context);
  const daemon = await testDaemon();
  const echo = script(`${joining(daemon.url('udp'), 'NODE')}
    globalTransmitter.on(GeoEventNotification, (event) => event.fromIncomingBridge && send(event.callsign + ' said ' + event.value.name.slice(0, 5) + event.value.name));
    await link.flush();
    console.log('ready');`);
  await until(() => echo.stdout.includes('ready'));
  const app = await bundle(`${joining(daemon.url('ws'), 'PAGE')}
    globalTransmitter.on(GeoEventNotification, ({ fromIncomingBridge, callsign, value }) => {
      if (fromIncomingBridge) document.body.textContent = [callsign, value.name.slice(0, 15), value.name.length].join('|');
    });
    send('Grüße'.padEnd(200000, '.'));
    globalThis.evalFault = await Promise.resolve().then(() => new Function('')).catch((error) => error.name);`);
  const server = createServer((request, response) => {
    response.setHeader(
      'content-security-policy',
      `default-src 'none'; script-src 'self'; connect-src ${daemon.url('ws')}`,
    );
    response.setHeader('content-type', request.url === '/app.js' ? 'text/javascript' : 'text/html; charset=utf-8');
    response.end(request.url === '/app.js' ? app : '<!doctype html><script type="module" src="app.js"></script><body>');
  }).listen(0, '127.0.0.1');
  context.onTestFinished(() => server.close());
  await once(server, 'listening');
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  expect(await until(() => page.textContent('body'))).toBe('NODE|PAGE said Grüße|200015');
  expect([await page.evaluate('evalFault'), faults]).toEqual(['EvalError', []]);
});

test('the whole browser SDK is under 50 KB gzipped', async () => {
  expect(gzipSync(await bundle("export * from 'emesary-bridge';")).length).toBeLessThan(50_000);
});
