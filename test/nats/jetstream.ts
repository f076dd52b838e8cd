// Real NATS servers with JetStream, on loopback, for one test or for all the tests of a file.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from '@nats-io/transport-node';
import { afterAll, beforeEach, onTestFinished } from 'vitest';
import { findProgram, need } from '../support/needs.js';
import { lastingPort } from '../support/ports.js';
import { until } from '../support/until.js';

/**
 * One server or a cluster of `count`, until the test ends. `config` is added to each server's file.
 * `nats` and `settings()` are for daemons. Each of `servers` has `url`, `kill(signal)` and `start()`, and keeps its data.
 */
export async function jetStream(context, { count = 1, config = '' } = {}) {
  const system = await prepare(needServer(context), count, config);
  onTestFinished(() => system.stop());
  return system.start();
}

/** For the tests of the file or `describe` that calls it. Returns the function that gives them the system. */
export function sharedJetStream({ count = 1, config = '' } = {}) {
  let system: unknown;
  beforeEach(async (context) => {
    system ??= await prepare(needServer(context), count, config);
    await system.start();
  });
  afterAll(() => system?.stop());
  return () => system;
}

const needServer = (context) => need(context, findProgram('nats-server'), 'nats-server');

async function prepare(program, count, config) {
  const folder = mkdtempSync(join(tmpdir(), 'emesary-jetstream-'));
  const ports = await Promise.all(Array.from({ length: 2 * count }, () => lastingPort()));
  const routes = ports.slice(count).map((port) => `"nats://127.0.0.1:${port}"`);
  const servers = ports.slice(0, count).map((port, index) => {
    const [name, store] = [`n${index}`, join(folder, `n${index}`)];
    const cluster = `cluster { name: test, listen: "127.0.0.1:${ports[count + index]}", routes: [${routes}] }`;
    const lines = [`server_name: ${name}`, `listen: "127.0.0.1:${port}"`, `jetstream { store_dir: "${store}" }`];
    writeFileSync(`${store}.conf`, [...lines, count > 1 ? cluster : '', config, ''].join('\n'));
    return serverOf(program, name, store, port);
  });
  const system = {
    servers,
    nats: servers.map(({ url }) => url),
    /** For the daemons of one new network. */
    settings: () => ({ nats: system.nats, natsReplicas: count, network: `test-${randomBytes(6).toString('hex')}` }),
    /** Asks JetStream's API, as in `api('STREAM.LIST')`. */
    async api(subject, body) {
      const client = await connect({ servers: servers.filter((one) => one.isRunning()).map(({ url }) => url) });
      const answer = client.request(`$JS.API.${subject}`, body ? JSON.stringify(body) : '', { timeout: 5000 });
      return (await answer.finally(() => client.close())).json();
    },
    /** Starts the servers that are not running, and waits until a stream can have a copy on each. */
    async start() {
      if (servers.every((server) => server.isRunning())) return system;
      await Promise.all(servers.map((server) => server.start()));
      if (count === 1) return system;
      await until(() => servers.some(({ log }) => log.includes('JetStream cluster new metadata leader')));
      const probe = { name: 'probe', num_replicas: count };
      await until(async () => !(await system.api('STREAM.CREATE.probe', probe)).error);
      return system;
    },
    async stop() {
      await Promise.all(servers.map((server) => server.kill()));
      rmSync(folder, { recursive: true });
    },
  };
  return system;
}

function serverOf(program, name, store, port) {
  let child: unknown;
  const server = {
    name,
    store,
    port,
    url: `nats://127.0.0.1:${port}`,
    log: '',
    isRunning: () => child?.exitCode === null && child.signalCode === null,
    signal: (signal) => child.kill(signal),
    async start() {
      if (server.isRunning()) return;
      server.log = '';
      child = spawn(program, ['-c', `${store}.conf`], { stdio: ['ignore', 'ignore', 'pipe'] });
      child.stderr.setEncoding('utf8').on('data', (text) => {
        server.log += text;
      });
      await until(() => server.log.includes('Server is ready') || !server.isRunning());
      if (!server.isRunning()) throw new Error(server.log);
    },
    async kill(signal = 'SIGKILL') {
      if (server.isRunning()) await Promise.all([once(child, 'exit'), child.kill(signal)]);
    },
  };
  return server;
}
