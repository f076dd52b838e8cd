// Asks the container's daemon for /healthz. It finds the address as the daemon did: flags, environment, file.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { resolveSettings } from '../dist/daemon/settings/resolve.js';
import { fromEnvironment, fromFlags } from '../dist/daemon/settings/sources.js';

const TIMEOUT_MS = 3000;
const FLAGS = { host: 'host', port: 'port', config: 'config', 'tls-cert': 'tlsCert', 'tls-key': 'tlsKey' };
const LOOPBACK_FOR = { '0.0.0.0': '127.0.0.1', '::': '::1' };

function daemonFlags() {
  const args = readFileSync('/proc/1/cmdline', 'utf8').split('\0');
  const options = Object.fromEntries(Object.keys(FLAGS).map((flag) => [flag, { type: 'string' }]));
  const { values } = parseArgs({ args: args.slice(args.indexOf('serve') + 1), options, strict: false });
  return Object.fromEntries(Object.entries(FLAGS).map(([flag, name]) => [name, values[flag]]));
}

try {
  const { host, port, tlsCert } = await resolveSettings([...fromFlags(daemonFlags()), ...fromEnvironment(process.env)]);
  const address = host.replace(/^\[|\]$/g, '');
  const { get } = await import(tlsCert ? 'node:https' : 'node:http');
  const request = get({
    host: LOOPBACK_FOR[address] ?? address,
    port,
    path: '/healthz',
    // The certificate is for a public name, and nothing secret is sent.
    rejectUnauthorized: false,
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  const [{ statusCode }] = await once(request, 'response');
  request.destroy();
  if (statusCode !== 200) throw new Error(`/healthz answered ${statusCode}`);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
