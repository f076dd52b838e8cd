import { describe, expect, test } from 'vitest';
import { defineNotification, ReceiptStatus, request, Transmitter } from '../../clients/index.js';
import { range, settle, TRANSPORTS, testClient, testDaemon } from '../support/clients.js';

const Ask = defineNotification('Ask');
const Answer = defineNotification('Answer');
const NEVER_MS = 600_000;

function answerOn(transmitter, answer = (value) => value * 2) {
  transmitter.on(Ask, (ask) => {
    transmitter.notifyAll(new Answer(answer(ask.value), { inReplyTo: ask }));
    return ReceiptStatus.OK;
  });
}

describe('on one transmitter', () => {
  test('a request resolves with the first reply', async () => {
    const transmitter = new Transmitter('test');
    answerOn(transmitter);
    answerOn(transmitter, () => 'second');
    expect((await request(transmitter, new Ask(21), Answer)).value).toBe(42);
  });

  test.each([
    ['nobody listens', undefined, {}, 'NO_RESPONDER'],
    ['a recipient fails', ReceiptStatus.Fail, {}, 'REFUSED'],
    ['no reply comes', ReceiptStatus.Pending, { timeoutMs: 1 }, 'TIMEOUT'],
    ['it is aborted', ReceiptStatus.Pending, { signal: AbortSignal.abort() }, 'ABORTED'],
    ['its timeout is none', ReceiptStatus.Pending, { timeoutMs: -1 }, 'BAD_ARGUMENT'],
  ])('it rejects when %s', async (_, status, options, code) => {
    const transmitter = new Transmitter('test');
    transmitter.on(Ask, () => status);
    await expect(request(transmitter, new Ask(1), Answer, { timeoutMs: NEVER_MS, ...options })).rejects.toMatchObject({
      code,
    });
  });
});

describe.each(TRANSPORTS)('over %s', (transport) => {
  async function setUp() {
    const daemon = await testDaemon();
    const asker = (callsign) => testClient(daemon.url(transport), { callsign, sends: [Ask], receives: [Answer] });
    const responder = async () => {
      const client = await testClient(daemon.url(transport), { callsign: 'SERVICE', sends: [Answer], receives: [Ask] });
      answerOn(client.transmitter);
      return client;
    };
    return { daemon, asker, responder };
  }

  test('each of many requests gets its own reply, and no other link sees it, not even a namesake', async () => {
    const { asker, responder } = await setUp();
    const [service, first, namesake] = [await responder(), await asker('ASKER'), await asker('ASKER')];
    const replies = await Promise.all(range(200).map((number) => request(first.transmitter, new Ask(number), Answer)));
    expect(replies.map(({ value, callsign }) => [value, callsign])).toEqual(
      range(200).map((number) => [number * 2, 'SERVICE']),
    );
    await settle(service, namesake);
    expect(namesake.received).toEqual([]);
  });

  test('with no subscriber it rejects at once, and also when the addressee is not one', async () => {
    const { asker, responder } = await setUp();
    const { transmitter } = await asker('ASKER');
    await expect(request(transmitter, new Ask(1), Answer, { timeoutMs: NEVER_MS })).rejects.toMatchObject({
      code: 'NO_RESPONDER',
    });
    await responder();
    await expect(
      request(transmitter, new Ask(1, { to: 'NOBODY' }), Answer, { timeoutMs: NEVER_MS }),
    ).rejects.toMatchObject({ code: 'NO_RESPONDER' });
    expect((await request(transmitter, new Ask(1, { to: 'SERVICE' }), Answer)).value).toBe(2);
  });

  test('a local recipient that answers later is waited for, though nobody is out there, and its reply stays home', async () => {
    const { daemon } = await setUp();
    const client = await testClient(daemon.url(transport), { sends: [Ask, Answer] });
    const bystander = await testClient(daemon.url(transport), { receives: [Answer] });
    client.transmitter.on(Ask, async (ask) => {
      await client.link.flush();
      client.send(new Answer('local', { inReplyTo: ask }));
    });
    expect((await request(client.transmitter, new Ask(1), Answer)).value).toBe('local');
    await settle(client, bystander);
    expect(bystander.received).toEqual([]);
  });

  test('a request that cannot be sent rejects with the reason', async () => {
    const { transmitter } = await (await setUp()).asker('ASKER');
    await expect(request(transmitter, new Ask(Number.NaN), Answer)).rejects.toMatchObject({ code: 'BAD_VALUE' });
  });

  test('an addressed notification reaches every link with that callsign and no other', async () => {
    const { daemon } = await setUp();
    const join = (callsign) => testClient(daemon.url(transport), { callsign, sends: [Ask], receives: [Ask] });
    const clients = [await join('TOWER'), await join('VIPER1'), await join('VIPER1'), await join('VIPER2')];
    clients[0].send(new Ask('cleared', { to: 'VIPER1' }));
    await settle(...clients);
    expect(clients.map(({ received }) => received.map(({ to }) => to))).toEqual([[], ['VIPER1'], ['VIPER1'], []]);
  });
});
