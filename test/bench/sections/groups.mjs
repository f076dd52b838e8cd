// A run ends when the store has the outcome of every event, and fails unless each was handled once.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { AckPolicy, jetstream, jetstreamManager, RetentionPolicy, StorageType } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { GeoEventNotification, IncomingBridge } from 'emesary-bridge';
import { openClient } from '../contenders/emesary.mjs';
import { scratchFolder, serve, serveJetStream } from '../daemons.mjs';
import { decode, encode, numberedEvent } from '../geo-event.mjs';

/** Events between two waits for the store. Two bursts are in flight. */
const BURST = 1000;
const CONCURRENCY = 1000;

export function plan({ quick }) {
  const scaled = (count) => (quick ? count / 100 : count);
  const rate = (name, count) => ({ name, settings: { run: name, count: scaled(count) }, against: 'JetStream' });
  const figure = 'handledPerSecond';
  return [
    {
      title: 'sent, handled and acknowledged through a group',
      runs: 3,
      columns: { [figure]: 'handled/s' },
      cases: [
        rate('memory', 400_000),
        rate('data folder', 400_000),
        rate('ours on JetStream', 60_000),
        rate('JetStream', 60_000),
      ],
      targets: [
        { text: '--data over JetStream', of: 'data folder', over: 'JetStream', figure, atLeast: 5 },
        { text: 'through our daemon over JetStream', of: 'ours on JetStream', over: 'JetStream', figure, atLeast: 0.8 },
      ],
    },
    {
      title: 'a million events for a handler of 2 ms, 100 at a time',
      runs: 1,
      columns: { [figure]: 'handled/s', consumerMB: 'consumer MB' },
      cases: [{ name: 'slow handler', settings: { run: 'slow handler', count: scaled(1_000_000) } }],
      targets: [{ text: "the consumer's memory", of: 'slow handler', figure: 'consumerMB', atMost: 150 }],
    },
    {
      title: 'five million events waiting on disk',
      runs: 1,
      columns: { ownMB: 'own MB', startMs: 'start ms' },
      cases: [{ name: 'waiting', settings: { run: 'waiting', count: scaled(5_000_000), measureMs: 300_000 } }],
      targets: [
        { text: "the daemon's own memory", of: 'waiting', figure: 'ownMB', atMost: 300 },
        { text: 'from its start to the first event handled', of: 'waiting', figure: 'startMs', atMost: 2000 },
      ],
    },
  ];
}

/** Counts each number once. */
function checklist(count) {
  const seen = new Uint8Array(count);
  let left = count;
  let note;
  const done = new Promise((resolve, reject) => {
    note = (number) => {
      if (seen[number]++) reject(new Error(`event ${number} was handled twice`));
      if (--left === 0) resolve();
    };
  });
  return { note, done };
}

async function inBursts(count, sendBurst) {
  let earlier;
  for (let first = 0; first < count; first += BURST) {
    const stored = sendBurst(first, Math.min(count, first + BURST));
    await earlier;
    earlier = stored;
  }
  await earlier;
}

async function join(daemon, concurrency, handle) {
  const { link, transmitter } = await openClient(daemon, {});
  const bridge = new IncomingBridge(link, [GeoEventNotification], { transmitter, group: 'bench', concurrency });
  transmitter.on(GeoEventNotification, ({ value }) => handle(value.flags));
  await link.flush();
  return { link, drain: () => bridge.drain() };
}

async function send(daemon, count) {
  const { link, transmitter } = await openClient(daemon, { sends: [GeoEventNotification] });
  await inBursts(count, (first, end) => {
    for (let number = first; number < end; number++)
      transmitter.notifyAll(new GeoEventNotification(numberedEvent(number), { ident: 'tank-1' }));
    return link.flush();
  });
  await link.close();
}

async function through(daemon, count, concurrency = CONCURRENCY, work = undefined) {
  const { note, done } = checklist(count);
  const member = await join(daemon, concurrency, work ? (number) => work().then(() => note(number)) : note);
  const startMs = performance.now();
  await Promise.all([send(daemon, count), done]);
  await member.drain();
  return { handledPerSecond: (1000 * count) / (performance.now() - startMs) };
}

/** A work queue on file storage. Each event has a message id, as ours have, and is acknowledged by itself. */
async function throughJetStream(count) {
  const servers = `127.0.0.1:${(await serveJetStream()).port}`;
  const [producer, consumer] = [await connect({ servers }), await connect({ servers })];
  const { streams, consumers } = await jetstreamManager(producer);
  await streams.add({
    name: 'bench',
    subjects: ['geo'],
    retention: RetentionPolicy.Workqueue,
    storage: StorageType.File,
  });
  await consumers.add('bench', {
    durable_name: 'bench',
    ack_policy: AckPolicy.Explicit,
    max_ack_pending: 10 * CONCURRENCY,
  });
  const { note, done } = checklist(count);
  const callback = (message) => [note(decode(message.data).flags), message.ack()];
  await (await jetstream(consumer).consumers.get('bench', 'bench')).consume({ callback, max_messages: CONCURRENCY });
  const stream = jetstream(producer, { timeout: 30_000 });
  const publish = (number) => stream.publish('geo', encode(numberedEvent(number)), { msgID: `${number}` });
  const startMs = performance.now();
  const sendBurst = (first, end) =>
    Promise.all(Array.from({ length: end - first }, (_, index) => publish(first + index)));
  await Promise.all([inBursts(count, sendBurst), done]);
  while ((await streams.info('bench')).state.messages > 0) await sleep(5);
  return { handledPerSecond: (1000 * count) / (performance.now() - startMs) };
}

/** Pages of the mapped file are the kernel's to drop, and do not count. */
function ownMB({ child }) {
  return Number(readFileSync(`/proc/${child.pid}/status`, 'utf8').match(/RssAnon:\s*(\d+)/)[1]) / 1000;
}

async function waiting(count) {
  const folder = scratchFolder();
  const first = await serve('--data', folder);
  const founder = await join(first, 1, () => undefined);
  await founder.drain();
  await founder.link.close();
  let peakMB = 0;
  const sampler = setInterval(() => {
    peakMB = Math.max(peakMB, ownMB(first));
  }, 100);
  await send(first, count);
  clearInterval(sampler);
  first.child.kill('SIGKILL');
  await first.failure.catch(() => undefined);
  const startedAtMs = performance.now();
  const second = await serve('--data', folder);
  const number = await new Promise((resolve) => join(second, 1, (first) => new Promise(() => resolve(first))));
  const startMs = performance.now() - startedAtMs;
  const [{ waiting, unfinished }] = await (await fetch(`http://127.0.0.1:${second.port}/v1/status`))
    .json()
    .then(({ groups }) => groups);
  if (number !== 0 || waiting + unfinished !== count) throw new Error(`${waiting + unfinished} of ${count} were kept`);
  return { ownMB: Math.max(peakMB, ownMB(second)), startMs };
}

const RUNS = {
  memory: async (count) => through(await serve(), count),
  'data folder': async (count) => through(await serve('--data', scratchFolder()), count),
  JetStream: throughJetStream,
  async 'ours on JetStream'(count) {
    return through(await serve('--nats', `nats://127.0.0.1:${(await serveJetStream()).port}`), count);
  },
  // The sender is in the same process, so this errs high.
  async 'slow handler'(count) {
    const rate = await through(await serve(), count, 100, () => sleep(2));
    return { ...rate, consumerMB: process.resourceUsage().maxRSS / 1000 };
  },
  waiting,
};

export function measure({ run, count }) {
  return RUNS[run](count);
}
