// KILLS=100 runs it for longer, and SEED=123 with other moments.
import { setTimeout as delay } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../clients/index.js';
import { EmesaryError } from '../../proto/errors.js';
import { bridge, range, TRANSPORTS, testClient } from '../support/clients.js';
import { serve } from '../support/processes.js';
import { seededRandom } from '../support/random.mjs';
import { until } from '../support/until.js';
import { scratchFolder } from './disk-support.js';
import { member, Order, post } from './support.js';

const KILLS = Number(process.env.KILLS ?? 8);
const SEED = Number(process.env.SEED ?? 1);

test(`${KILLS} kills at random moments lose nothing that was acknowledged`, {
  timeout: 60_000 + KILLS * 10_000,
}, async () => {
  const random = seededRandom(SEED);
  const args = ['--data', scratchFolder(), '--silence-ms', '3000', '--group-retry-ms', '5'];
  let daemon = await serve(args);
  const { url, port } = daemon;
  const subscribers = await Promise.all(TRANSPORTS.map((way) => testClient(url(way), { receives: [Order] })));
  const members = await Promise.all(
    TRANSPORTS.map((way) => member(url(way), { concurrency: 20, handle: () => delay(2) })),
  );
  const steady = await testClient(url('ws'), { sends: [Order] });

  // Each value is a sender's name and a number. A sender that leaves has a new name each time.
  const acknowledged = [];
  let isSending = true;
  onTestFinished(() => {
    isSending = false;
  });
  const keepSending = async (count, nameOf, send) => {
    for (let round = 0; isSending; round++) {
      const values = range(count).map((index) => `${nameOf(round)} ${round * count + index}`);
      await send(values).then(
        () => acknowledged.push(...values),
        () => undefined,
      );
      await delay(10);
    }
  };
  const sendAndLeave = async (values) => {
    const link = await connect(url('ws'));
    const leave = () => link.end(new EmesaryError('CLOSED', 'the sender has gone'));
    // It offers nothing to the next run, so only the folder can have its events.
    void daemon.exited.then(leave);
    await post(bridge(link, { sends: [Order] }), values).finally(leave);
  };
  const sendByHttp = async ([value]) => {
    const request = { method: 'POST', body: JSON.stringify(value), headers: { 'content-type': 'application/json' } };
    const response = await fetch(`${url('http')}/v1/notifications/Order`, request);
    const text = await response.text();
    if (response.status !== 202) throw new Error(text);
  };
  const sending = [
    keepSending(
      20,
      () => 'steady',
      (values) => post(steady, values),
    ),
    keepSending(5, (round) => `gone${round}`, sendAndLeave),
    keepSending(1, () => 'http', sendByHttp),
  ];

  for (const _ of range(KILLS)) {
    const { length } = acknowledged;
    await until(() => acknowledged.length > length);
    await delay(random.between(0, 500));
    daemon.child.kill('SIGKILL');
    expect((await daemon.exited).signal, daemon.stderr).toBe('SIGKILL');
    daemon = await serve([...args, '--port', `${port}`]);
  }
  isSending = false;
  await Promise.all(sending);

  const lackingIn = (values) => {
    const had = new Set(values);
    return acknowledged.filter((value) => !had.has(value));
  };
  for (const subscriber of subscribers) {
    await subscriber.link.flush();
    expect([lackingIn(subscriber.values()), subscriber.gaps]).toEqual([[], []]);
    const lastNumbers = new Map();
    const misplaced = subscriber.values().filter((value) => {
      const [name, number] = value.split(' ');
      const last = lastNumbers.get(name) ?? -1;
      lastNumbers.set(name, Number(number));
      return Number(number) <= last;
    });
    expect(misplaced).toEqual([]);
  }
  await expect.poll(() => lackingIn(members.flatMap((one) => one.values())), { timeout: 30_000 }).toEqual([]);
  const attempts = members.flatMap(({ seen }) => seen.map(({ value, delivery }) => `${value} ${delivery.attempt}`));
  expect([new Set(attempts).size, members.flatMap(({ gaps }) => gaps)]).toEqual([attempts.length, []]);
  for (const name of ['steady', 'gone', 'http'])
    expect(acknowledged.some((value) => value.startsWith(name))).toBe(true);
  if (process.env.KILLS) {
    const repeatCount = attempts.length - new Set(members.flatMap((one) => one.values())).size;
    console.log(`${acknowledged.length} acknowledged, ${repeatCount} handled again`);
  }
});
