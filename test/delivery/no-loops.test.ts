import { describe, expect, test } from 'vitest';
import { defineNotification, IncomingBridge, OutgoingBridge, ReceiptStatus, Transmitter } from '../../clients/index.js';
import { collect, range, settle, testClient, testDaemon } from '../support/clients.js';

const Note = defineNotification('Note');
const Reading = defineNotification('Reading', { distinct: true });
const TYPES = [Note, Reading];
const both = { sends: TYPES, receives: TYPES };

describe('outgoing bridges run last', () => {
  test.each([
    [ReceiptStatus.OK, ReceiptStatus.Pending, ['note']],
    [ReceiptStatus.Fail, ReceiptStatus.Fail, ['note']],
    [ReceiptStatus.Finished, ReceiptStatus.OK, []],
    [ReceiptStatus.PendingFinished, ReceiptStatus.PendingFinished, []],
    [ReceiptStatus.Abort, ReceiptStatus.Abort, []],
  ])('a later recipient that answers %s gives %s, and %o goes out', async (answer, result, arrived) => {
    const daemon = await testDaemon();
    const [sender, receiver] = [await testClient(daemon.url(), both), await testClient(daemon.url(), both)];
    sender.transmitter.on(Note, () => answer);
    expect(sender.send(new Note('note'))).toBe(result);
    await settle(sender, receiver);
    expect(receiver.values()).toEqual(arrived);
  });
});

test('what came in over a bridge is never routed out again, not even on another transmitter or network', async () => {
  const [first, second] = [await testDaemon(), await testDaemon()];
  const middle = await testClient(first.url(), both);
  const onward = await testClient(second.url(), { ...both, transmitter: middle.transmitter });
  const relay = await testClient(second.url(), both);
  middle.transmitter.on(Note, (note) => relay.send(note));
  const [sender, beyond] = [await testClient(first.url(), both), await testClient(second.url(), both)];
  sender.send(new Note('once'));
  await settle(sender, middle, onward, relay, beyond, sender);
  expect([middle.values(), beyond.values(), sender.values()]).toEqual([['once'], [], []]);
});

test('a transmitter that sends on one link does not get its own back on another', async () => {
  const daemon = await testDaemon();
  const out = await testClient(daemon.url('udp'), { sends: TYPES });
  const back = await testClient(daemon.url('ws'), { receives: TYPES, transmitter: out.transmitter });
  out.send(new Note(1));
  out.send(new Reading(2));
  await out.link.close();
  await settle(back);
  expect([back.values(), back.withdrawn]).toEqual([[], []]);
});

test('doubled bridges on one link deliver once, and go on when one of each closes', async () => {
  const daemon = await testDaemon();
  const [sender, receiver] = [await testClient(daemon.url(), both), await testClient(daemon.url(), both)];
  new OutgoingBridge(sender.link, TYPES, { transmitter: sender.transmitter });
  new IncomingBridge(receiver.link, TYPES, { transmitter: receiver.transmitter });
  const sendBoth = async (value) => {
    for (const Type of TYPES) sender.send(new Type(value));
    await settle(receiver, sender, receiver);
  };
  await sendBoth(1);
  sender.outgoing.close();
  receiver.incoming[Symbol.dispose]();
  await sendBoth(2);
  expect(receiver.values()).toEqual([1, 1, 2, 2]);
});

test('a transmitter that listens on two links gets each notification and withdrawal once', async () => {
  const daemon = await testDaemon();
  const first = await testClient(daemon.url('udp'), { receives: TYPES });
  const second = await testClient(daemon.url('ws'), { receives: TYPES, transmitter: first.transmitter });
  const sender = await testClient(daemon.url(), both);
  for (const number of range(1000)) sender.send(new Note(number));
  sender.send(new Reading('state'));
  await settle(sender, first, second);
  await sender.link.close();
  await expect.poll(() => first.withdrawn.length).toBe(1);
  await settle(first, second);
  expect(first.values()).toEqual([...range(1000), 'state']);
  expect(first.withdrawn).toHaveLength(1);
});

test('a transmitter that sends on two links of one network is heard once', async () => {
  const daemon = await testDaemon();
  const first = await testClient(daemon.url('udp'), { sends: TYPES });
  const second = await testClient(daemon.url('ws'), { sends: TYPES, transmitter: first.transmitter });
  const receiver = await testClient(daemon.url(), both);
  for (const number of range(1000)) first.send(new Note(number));
  await settle(first, second, receiver);
  expect(receiver.values()).toEqual(range(1000));
});

test('two transmitters that share a link each get their own copy, and a later one gets the retained value', async () => {
  const daemon = await testDaemon();
  const [sender, receiver] = [await testClient(daemon.url(), both), await testClient(daemon.url(), both)];
  sender.send(new Reading('state'));
  await settle(sender, receiver);
  const transmitter = new Transmitter('second');
  const later = collect(transmitter, TYPES, ({ value, retained }) => [value, retained]);
  new IncomingBridge(receiver.link, TYPES, { transmitter });
  await settle(receiver);
  sender.send(new Note('event'));
  await settle(sender, receiver);
  expect(later).toEqual([
    ['state', true],
    ['event', false],
  ]);
  expect(receiver.values()).toEqual(['state', 'event']);
});

test('a closed incoming bridge gets no more, even in the middle of a frame', async () => {
  const daemon = await testDaemon();
  const [sender, receiver] = [await testClient(daemon.url(), both), await testClient(daemon.url('ws'), both)];
  receiver.transmitter.on(Note, ({ value }) => value === 2 && receiver.incoming.close());
  for (const number of range(10)) sender.send(new Note(number));
  await settle(sender, receiver);
  expect(receiver.values()).toEqual([0, 1, 2]);
});
