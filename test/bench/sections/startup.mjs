import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { defineNotification } from 'emesary-bridge';
import { CLI, OURS } from '../contenders/index.mjs';
import { range } from '../pacing.mjs';
import { median } from '../statistics.mjs';
import { Tally } from '../tally.mjs';
import { casesFor } from './index.mjs';

export function plan({ quick }) {
  return [
    {
      title: '`emesary send` from start to exit, in turn with `node -e 0`',
      runs: 1,
      columns: { sendMs: 'send ms', bareMs: 'node -e 0 ms', ratio: 'times' },
      cases: casesFor(OURS, { pairs: quick ? 2 : 9 }),
      targets: OURS.map((of) => ({ text: `send on ${of} over node -e 0`, of, figure: 'ratio', atMost: 3 })),
    },
  ];
}

async function timeNode(args, env) {
  const startMs = performance.now();
  await promisify(execFile)(process.execPath, args, { env });
  return performance.now() - startMs;
}

export async function measure({ client, endpoint, pairs }) {
  const tally = new Tally(1);
  const receive = ({ number }) => tally.record(0, number);
  await client.openClient(endpoint, { receives: [defineNotification('Started')], receive });
  const env = { ...process.env, EMESARY_TOKEN: await client.tokenFor(endpoint, 'SENDER') };
  const [sendTimesMs, bareTimesMs] = [[], []];
  for (const number of range(pairs + 1)) {
    const command = [CLI, 'send', 'Started', JSON.stringify({ number }), '--url', client.urlOf(endpoint)];
    sendTimesMs.push(await timeNode(command, env));
    await tally.reach(number + 1);
    bareTimesMs.push(await timeNode(['-e', '0'], env));
  }
  await tally.finish(pairs + 1);
  // The first pair warms the file cache.
  const [sendMs, bareMs] = [median(sendTimesMs.slice(1)), median(bareTimesMs.slice(1))];
  return { sendMs, bareMs, ratio: sendMs / bareMs };
}
