import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, expect, test } from 'vitest';
import * as browserApi from '../../clients/browser.js';
import * as api from '../../clients/index.js';
import { bridge, TRANSPORTS, testClient, testDaemon } from '../support/clients.js';
import { script } from '../support/processes.js';
import { until } from '../support/until.js';

const {
  connect,
  defineNotification,
  EmesaryError,
  GapNotification,
  IncomingBridge,
  OutgoingBridge,
  ReceiptStatus,
  Transmitter,
} = api;
const Note = defineNotification('Note');

async function deadPort() {
  const daemon = await testDaemon();
  await daemon.close();
  return daemon.port;
}

test('Node and browsers get the same API', () => {
  expect(Object.keys(browserApi).sort()).toEqual(Object.keys(api).sort());
});

test.each(['127.0.0.1:7460', 'http://127.0.0.1:7460', 'udp://', 'udp://127.0.0.1:99999', 'ws://127.0.0.1:0', '', []])(
  'the address %o is refused with the cure',
  async (url) => {
    await expect(connect(url)).rejects.toMatchObject({
      code: 'BAD_URL',
      message: expect.stringMatching(/udp:\/\/|port|no daemon address/),
    });
  },
);

test.each(['ws://user:hunter2@127.0.0.1:1', 'ws://127.0.0.1:1/?token=hunter2'])(
  '%s is refused, and its credential is not repeated',
  async (url) => {
    const error = await connect(url).catch((thrown) => thrown);
    expect(error.code).toBe('BAD_URL');
    expect(error.message).not.toContain('hunter2');
  },
);

test.each([
  { lifetimeMs: 0 },
  { lifetimeMs: Number.NaN },
  { callsign: '' },
  { token: 5 },
  { queueBytes: -1 },
  { datagramBytes: 10 },
])('the option %o is refused by name', async (options) => {
  await expect(connect('udp://127.0.0.1:1', options)).rejects.toMatchObject({
    code: 'BAD_ARGUMENT',
    message: expect.stringContaining(Object.keys(options)[0]),
  });
});

describe.each(TRANSPORTS)('over %s', (transport) => {
  test('a daemon that is not there is named, with the cure', async () => {
    const url = `${transport}://127.0.0.1:${await deadPort()}`;
    const error = await connect(url).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(EmesaryError);
    expect(error).toMatchObject({
      code: 'UNREACHABLE',
      message: expect.stringMatching(new RegExp(`${url}.*emesary serve`)),
    });
  });

  test('the first address of a list that answers is used', async () => {
    const daemon = await testDaemon();
    const { link } = await testClient([`${transport}://127.0.0.1:${await deadPort()}`, daemon.url(transport)]);
    expect(link).toMatchObject({
      url: daemon.url(transport),
      state: 'connected',
      callsign: expect.stringMatching(/^anon-\w{8}$/),
    });
  });

  test.each(['[::1]', 'localhost'])('the host %s reaches the default daemon', async (host) => {
    const { link } = await testClient(`${transport}://${host}:${(await testDaemon()).port}`);
    expect(link.state).toBe('connected');
  });

  test('a callsign over 128 bytes is refused with the limit', async () => {
    const connecting = connect((await testDaemon()).url(transport), { callsign: 'x'.repeat(129) });
    await expect(connecting).rejects.toMatchObject({
      code: 'TOO_LARGE',
      message: expect.stringContaining('maxNameBytes is 128'),
    });
  });

  test('close delivers what was sent, and after it the link refuses everything', async () => {
    const daemon = await testDaemon();
    const receiver = await testClient(daemon.url(), { receives: [Note] });
    const sender = await testClient(daemon.url(transport), { sends: [Note] });
    sender.send(new Note('last'));
    await sender.link[Symbol.asyncDispose]();
    await receiver.link.flush();
    expect(receiver.values()).toEqual(['last']);
    expect(sender.states).toMatchObject([{ state: 'closed' }]);
    expect(sender.send(new Note('too late'))).toBe(ReceiptStatus.Fail);
    await expect(sender.link.flush()).rejects.toMatchObject({ code: 'CLOSED' });
    expect(() => new IncomingBridge(sender.link, [Note])).toThrow('the link is closed');
  });

  test.each([
    ['closes its link', 'await link.close();'],
    ['just runs off its end', ''],
  ])('a script that sends one notification and %s delivers it and exits by itself', async (_, ending) => {
    const daemon = await testDaemon();
    const receiver = await testClient(daemon.url(), { receives: [Note] });
    const source = `
      import { connect, defineNotification, globalTransmitter, OutgoingBridge } from 'emesary-bridge';
      const Note = defineNotification('Note');
      const link = await connect();
      new OutgoingBridge(link, [Note]);
      globalTransmitter.notifyAll(new Note('one'));
      ${ending}`;
    expect(await script(source, { env: { EMESARY_URL: daemon.url(transport) } }).exited).toMatchObject({
      code: 0,
      stderr: '',
    });
    await receiver.link.flush();
    expect(receiver.values()).toEqual(['one']);
  });

  test('a script that listens stays alive until it closes its bridge', async () => {
    const daemon = await testDaemon();
    const source = `
      import { connect, defineNotification, globalTransmitter, IncomingBridge } from 'emesary-bridge';
      const Note = defineNotification('Note');
      const link = await connect('${daemon.url(transport)}');
      const bridge = new IncomingBridge(link, [Note]);
      globalTransmitter.on(Note, ({ value }) => { console.log(value); bridge.close(); });
      await link.flush();
      console.log('ready');`;
    const listener = script(source);
    await until(() => listener.stdout.includes('ready'));
    (await testClient(daemon.url(), { sends: [Note] })).send(new Note('bye'));
    expect(await listener.exited).toMatchObject({ code: 0, stdout: 'ready\nbye\n' });
  });
});

test('a signal aborts a first connection that gets no answer', async (context) => {
  const silent = createSocket('udp4').bind(0, '127.0.0.1');
  context.onTestFinished(() => silent.close());
  await once(silent, 'listening');
  const controller = new AbortController();
  silent.once('message', () => controller.abort());
  await expect(
    connect(`udp://127.0.0.1:${silent.address().port}`, { signal: controller.signal }),
  ).rejects.toMatchObject({ code: 'ABORTED' });
});

test('a web server that is no daemon is named as such', async (context) => {
  const server = createServer((_, response) => response.writeHead(404).end()).listen(0, '127.0.0.1');
  context.onTestFinished(() => server.close());
  await once(server, 'listening');
  await expect(connect(`ws://127.0.0.1:${server.address().port}`)).rejects.toThrow(
    /answered HTTP 404 Not Found and is no daemon/,
  );
});

test('a bridge refuses what is no link, no list of types, or a local type', async () => {
  const { link } = bridge((await testClient((await testDaemon()).url())).link);
  const transmitter = new Transmitter('test');
  expect(() => new OutgoingBridge(Promise.resolve(link), [Note], { transmitter })).toThrow(/await connect/);
  expect(() => new OutgoingBridge(link, Note, { transmitter })).toThrow(/list of notification types/);
  expect(() => new OutgoingBridge(link, [GapNotification], { transmitter })).toThrow(/cannot be bridged/);
});
