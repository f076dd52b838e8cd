import { writeFileSync } from 'node:fs';
import { saved } from '../commands/support.js';
import { findProgram, need } from '../support/needs.js';
import { lastingPort } from '../support/ports.js';
import { start } from '../support/processes.js';
import { until } from '../support/until.js';

/** A real nats-server on a free loopback port, with no JetStream, until the test ends. */
export async function natsServer(context, config = '', port = undefined) {
  const program = need(context, findProgram('nats-server'), 'nats-server');
  const file = saved('nats.conf', `${config}\n`);
  const server = start(program, ['-a', '127.0.0.1', '-p', String(port ?? (await lastingPort())), '-c', file]);
  await until(() => server.stderr.includes('Server is ready') || server.child.exitCode !== null);
  const found = Number(server.stderr.match(/client connections on 127.0.0.1:(\d+)/)?.[1]);
  if (!found) throw new Error(server.stderr);
  const reloadCount = () => server.stderr.split('Reloaded server configuration').length;
  const reload = async (changed) => {
    const before = reloadCount();
    writeFileSync(file, `${changed}\n`);
    server.child.kill('SIGHUP');
    await until(() => reloadCount() > before);
  };
  return Object.assign(server, { port: found, url: `nats://127.0.0.1:${found}`, reload });
}

/** Three servers, once each has a route to the other two. */
export async function natsCluster(context) {
  const config = (routes) => `cluster { name: test, listen: "127.0.0.1:-1", routes: [${routes}] }`;
  const servers = [];
  const routes = [];
  while (servers.length < 3) {
    const server = await natsServer(context, config(routes));
    servers.push(server);
    routes.push(`"nats://${await until(() => server.stderr.match(/route connections on (\S+)\s/)?.[1])}"`);
    await until(() => server.stderr.split('Route connection created').length >= servers.length);
  }
  return servers;
}

export async function natsStatus({ port }, token) {
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  const { services } = await (await fetch(`http://127.0.0.1:${port}/v1/status`, { headers })).json();
  return services.find(({ name }) => name === 'nats');
}

export function allInReach(daemons, token) {
  const inReach = async (daemon) => (await natsStatus(daemon, token)).detail.includes(`; ${daemons.length - 1} of`);
  return until(async () => (await Promise.all(daemons.map(inReach))).every(Boolean));
}
