import { saved } from '../commands/support.js';
import { findProgram, need } from '../support/needs.js';
import { start } from '../support/processes.js';
import { until } from '../support/until.js';

/** A real nats-server on a free loopback port, with no JetStream, until the test ends. */
export async function natsServer(context, config = '', port = -1) {
  const program = need(context, findProgram('nats-server'), 'nats-server');
  const server = start(program, ['-a', '127.0.0.1', '-p', String(port), '-c', saved('nats.conf', `${config}\n`)]);
  await until(() => server.stderr.includes('Server is ready') || server.child.exitCode !== null);
  const found = Number(server.stderr.match(/client connections on 127.0.0.1:(\d+)/)?.[1]);
  if (!found) throw new Error(server.stderr);
  return Object.assign(server, { port: found, url: `nats://127.0.0.1:${found}` });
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
