import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { delimiter } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CONTENDERS } from './contenders/index.mjs';
import { usageOf } from './usage.mjs';

const CLIENTS = fileURLToPath(new URL('clients.mjs', import.meta.url));
const PROBE = new URL('brokers/probe.mjs', import.meta.url).href;
const STOP_MS = 20_000;
/** What a run may take beyond the time that it means to measure for. */
const GRACE_MS = 180_000;
const LISTENING = /^(?=.*"msg":"listening").*?"port":(\d+)|client connections on [\d.]+:(\d+)[\s\S]*Server is ready/m;

/** Without the user's own settings, and with the folder where Debian puts nats-server. */
// Extra certificates would add 80 ms to the start of every Node process, and flatter each ratio to `node -e 0`.
export const ENVIRONMENT = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(EMESARY_|NODE_EXTRA_CA_CERTS$)/.test(name))),
  PATH: `${process.env.PATH}${delimiter}/usr/sbin`,
};

const running = new Set();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

/** `failure` rejects when the process ends, for racing against what it is meant to do. */
export function start(name, [command, ...args], env = {}, onNode = command === process.execPath) {
  const stdio = ['ignore', 'ignore', 'pipe', ...(onNode ? ['ipc'] : [])];
  const child = spawn(command, args, { stdio, env: { ...ENVIRONMENT, ...env } });
  running.add(child);
  let log = '';
  child.stderr.setEncoding('utf8').on('data', (text) => {
    log = log.slice(-2000) + text;
  });
  const ended = once(child, 'exit').then(
    ([code, signal]) => `ended with ${signal ?? code}: ${log.slice(-2000).trim()}`,
    (error) => (error.code === 'ENOENT' ? `needs ${command}, which is not installed` : error.message),
  );
  const failure = ended.then((how) => Promise.reject(new Error(`${name} ${how}`)));
  failure.catch(() => running.delete(child));

  async function stop() {
    if (child.connected) child.disconnect();
    else child.kill();
    const timer = setTimeout(() => child.kill('SIGKILL'), STOP_MS);
    await ended;
    clearTimeout(timer);
  }
  return { child, failure, stop, log: () => log };
}

export async function portOf({ child, log }) {
  while (!LISTENING.test(log())) await once(child.stderr, 'data');
  const [, ours, nats] = log().match(LISTENING);
  return Number(ours ?? nats);
}

async function usageOfBroker({ child }, options) {
  if (!child.connected) return usageOf(child.pid);
  child.send(options);
  return (await once(child, 'message'))[0];
}

function figuresOf({ child }, broker) {
  return new Promise((resolve, reject) => {
    child.on('message', ({ usage, figures, error, stack }) => {
      if (usage) usageOfBroker(broker, usage).then((answer) => child.connected && child.send(answer), reject);
      else if (figures) resolve(figures);
      else reject(Object.assign(new Error(error), { stack }));
    });
  });
}

/** One run of one case, with a fresh broker and a fresh process for the clients. `nodeFlags(side)` adds flags. */
export async function runOnce(section, { contender, settings }, nodeFlags) {
  const { script, program, client, scheme, secret: needsSecret } = CONTENDERS[contender] ?? {};
  const secret = needsSecret ? randomBytes(32).toString('base64url') : undefined;
  const node = (side) => [process.execPath, '--expose-gc', ...nodeFlags(side)];
  const started = [];
  const deadline = AbortSignal.timeout(GRACE_MS + (settings.measureMs ?? 0));
  const overdue = once(deadline, 'abort').then(() => Promise.reject(new Error('the run did not end in time')));
  overdue.catch(() => {});
  const unlessFailed = (promise) => Promise.race([promise, overdue, ...started.map(({ failure }) => failure)]);
  try {
    const command = program ?? (script && [...node('broker'), '--import', PROBE, ...script]);
    const broker = command && start('the broker', command, { EMESARY_SECRET: secret });
    if (broker) started.push(broker);
    const endpoint = broker && { scheme, secret, port: await unlessFailed(portOf(broker)) };
    const job = JSON.stringify({ section, clientModule: client, endpoint, settings });
    const clients = start('the clients', [...node('clients'), CLIENTS, job]);
    started.unshift(clients);
    return await unlessFailed(figuresOf(clients, broker));
  } finally {
    await Promise.all(started.map(({ stop }) => stop()));
  }
}
