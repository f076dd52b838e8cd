// Objects that are used again, handlers that act on a report, and slips in arguments.
import { expect, onTestFinished, test, vi } from 'vitest';
import {
  AuthorisationRequestNotification,
  connect,
  defineNotification,
  IncomingBridge,
  OutgoingBridge,
  ReceiptStatus,
  request,
  Transmitter,
  UndeliveredNotification,
} from '../../clients/index.js';
import { EmesaryError } from '../../proto/errors.js';
import { range, settle, testClient, testDaemon } from '../support/clients.js';
import { script } from '../support/processes.js';

const Note = defineNotification('Note');
const Answer = defineNotification('Answer');
const Reading = defineNotification('Reading', { distinct: true });

test('one request object and one reply object serve several requests and askers at once', async () => {
  const daemon = await testDaemon();
  const service = await testClient(daemon.url(), { sends: [Answer], receives: [Note] });
  let reply: unknown;
  service.transmitter.on(Note, (asked) => {
    reply ??= new Answer(0, { inReplyTo: asked });
    return service.send(Object.assign(reply, { value: asked.value * 10, inReplyTo: asked }));
  });
  for (const callsign of ['a', 'b']) {
    const { transmitter } = await testClient(daemon.url(), { callsign, sends: [Note], receives: [Answer] });
    const question = new Note(0);
    const replies = [1, 2, 3].map((value) => request(transmitter, Object.assign(question, { value }), Answer));
    expect((await Promise.all(replies)).map(({ value }) => value)).toEqual([10, 20, 30]);
  }
});

test('each of several refused requests rejects with the reason', async () => {
  const daemon = await testDaemon();
  daemon.transmitter.on(AuthorisationRequestNotification, ({ value }) =>
    value.action === 'send' ? ReceiptStatus.Fail : ReceiptStatus.OK,
  );
  const asker = await testClient(daemon.url(), { sends: [Note], receives: [Answer] });
  const codes = range(3).map((number) => {
    asker.send(new Note('no request'));
    return request(asker.transmitter, new Note(number), Answer).catch(({ code }) => code);
  });
  expect(await Promise.all(codes)).toEqual(['FORBIDDEN', 'FORBIDDEN', 'FORBIDDEN']);
});

test('a subclass with a constructor of its own arrives with its value and its methods', async () => {
  class Person extends Note {
    constructor(name, age) {
      super({ name, age });
    }
    greet() {
      return `hello, ${this.value.name}`;
    }
  }
  const daemon = await testDaemon();
  const viewer = await testClient(daemon.url(), { receives: [Person] });
  const sender = await testClient(daemon.url(), { sends: [Person] });
  sender.send(new Person('Ada', 3));
  await settle(sender, viewer);
  expect([viewer.values(), viewer.received[0].greet()]).toEqual([[{ name: 'Ada', age: 3 }], 'hello, Ada']);
});

test('a withdrawal says whether the value was addressed', async () => {
  const daemon = await testDaemon();
  const viewer = await testClient(daemon.url(), { callsign: 'V', receives: [Reading] });
  const sender = await testClient(daemon.url(), { sends: [Reading] });
  for (const to of [undefined, 'V']) sender.send(new Reading(1, { to }));
  await settle(sender, viewer);
  sender.outgoing.withdraw(Reading);
  await settle(sender, viewer);
  expect(viewer.withdrawn.map(({ to }) => to)).toEqual([undefined, 'V']);
});

test('a transmitter hears of what did not get out, though its bridge closed before the link', async () => {
  const client = await testClient((await testDaemon()).url(), { sends: [Note] });
  client.send(new Note(1));
  client.outgoing.close();
  client.link.end(new EmesaryError('CLOSED', 'the deadline has passed'));
  expect(client.undelivered).toMatchObject([{ code: 'CLOSED', count: 1 }]);
});

test('what an Undelivered handler fails to send is logged, and does not call it again', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const client = await testClient((await testDaemon()).url(), { sends: [Note], queueBytes: 640 });
  const statuses = [];
  client.transmitter.on(UndeliveredNotification, () => void statuses.push(client.send(new Note('again'))));
  for (const number of range(11)) client.send(new Note(number));
  expect([statuses, warn.mock.calls.length]).toEqual([[ReceiptStatus.Fail], 1]);
});

test('a flush while the link closes resolves when all was delivered', async () => {
  const client = await testClient((await testDaemon()).url(), { sends: [Note] });
  client.send(new Note(1));
  const closing = client.link.close();
  await new Promise(setImmediate);
  await expect(Promise.all([client.link.flush(), closing])).resolves.toHaveLength(2);
});

test('a process ends after a handler has closed its link at every change of state', async () => {
  const { exited } = script(`
    import * as sdk from 'emesary-bridge';
    import { startDaemon } from 'emesary-bridge/daemon';
    const daemon = await startDaemon({ port: 0, logLevel: 'silent' });
    const link = await sdk.connect('udp://127.0.0.1:' + daemon.port);
    new sdk.IncomingBridge(link, [sdk.GeoEventNotification]);
    sdk.globalTransmitter.on(sdk.LinkStateNotification, ({ value }) => link.close().then(() => console.log(value.state)));
    await daemon.close();`);
  const { code, stdout } = await exited;
  expect([code, stdout.trim().split('\n').sort()]).toEqual([0, ['closed', 'reconnecting']]);
});

test.each([
  ['options in place of an address', ({ url }) => connect({ url }), 'write connect(address, options)'],
  ['a controller for a signal', ({ url }) => connect(url, { signal: new AbortController() }), 'pass its .signal'],
  ['a transmitter for options', ({ link }) => new OutgoingBridge(link, [Note], new Transmitter()), '{ transmitter }'],
  ['no transmitter', ({ link }) => new IncomingBridge(link, [Note], { transmitter: {} }), 'not a Transmitter'],
  ['a request with no transmitter', () => request(new Note(1), Answer), 'not a Transmitter'],
  ['one type for a list', () => new Transmitter().register({ types: Note, receive() {} }), 'are a list'],
])('%s is refused with the cure', async (_, slip, cure) => {
  const url = (await testDaemon()).url();
  const { link } = await testClient(url);
  await expect(async () => slip({ url, link })).rejects.toMatchObject({
    name: 'EmesaryError',
    message: expect.stringContaining(cure),
  });
});
