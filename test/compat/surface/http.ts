import { call, jwt, post } from '../../support/access.js';
import { until } from '../../support/until.js';
import { adminToken, allLinked, securedDaemon } from '../daemons.js';
import { startProgram } from '../programs.js';

/** Their keys are data, and no fields. */
const TALLIES = ['refusals', 'limitsHit', 'gaps', 'services[].counters'];
const MAX_POSTS = 500;

/** What a secured daemon shows over HTTP. `routes` are those to try, such as `GET /healthz`. */
export async function httpSurfaceOf(build, routes) {
  const daemon = await busyDaemon(build);
  const read = (path) => call(daemon, path, { token: adminToken() });
  return {
    routes: await Promise.all(routes.map((route) => tryRoute(daemon, route))),
    status: fieldsOf((await read('/v1/status')).json),
    metrics: metricsIn((await read('/metrics')).text),
  };
}

/** Some fields and metrics show only once there is a link, a peer, a service, a refusal and a gap. */
async function busyDaemon(build) {
  const peer = await securedDaemon(build);
  const flags = ['--peer', peer.url('udp'), '--flightgear', '0', '--backlog-bytes', '256KiB'];
  const daemon = await securedDaemon(build, flags);
  await allLinked([daemon, peer]);
  await (await startProgram(build, 'LISTENER', [daemon.url('ws')])).receives(['Chat']);
  await post(daemon, 'Chat', 'refused', { token: jwt({ send: [] }) });

  const stalled = build.emesary(['tap', 'Flood', '--url', daemon.url('udp')], { env: { EMESARY_TOKEN: jwt() } });
  await until(() => stalled.stderr.includes('listening'));
  stalled.child.kill('SIGSTOP');
  const hasGap = async () => Object.keys((await call(daemon, '/v1/status', { token: adminToken() })).json.gaps)[0];
  for (let posts = 0; posts < MAX_POSTS && !(await hasGap()); posts++)
    await post(daemon, 'Flood', 'x'.repeat(50_000), { token: jwt() });
  return daemon;
}

/** The answer to the weakest token that is let in. */
async function tryRoute(daemon, route) {
  const [method, path] = route.split(' ');
  const body = method === 'POST' ? '{}' : undefined;
  for (const [holder, token] of Object.entries({ anyone: undefined, 'a token': jwt(), 'an admin': adminToken() })) {
    const { status } = await call(daemon, path, { token, body });
    if (status !== 401 && status !== 403) return `${route} answers ${holder} with ${status}`;
  }
  return `${route} answers nobody`;
}

function fieldsOf(value, path = '') {
  if (Array.isArray(value)) return [`${path}: list`, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))];
  if (value === null) return [`${path}: null`];
  if (typeof value !== 'object' || TALLIES.includes(path)) return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, member]) => fieldsOf(member, path ? `${path}.${key}` : key));
}

/** A line for each metric and for each of its labels, so that a label may be added. */
function metricsIn(text) {
  const kinds = [...text.matchAll(/^# TYPE (\w+) (\w+)/gm)].map(([, name, kind]) => `${name}: ${kind}`);
  const labels = [...text.matchAll(/^(\w+)\{(.*)\}/gm)].flatMap(([, name, pairs]) =>
    [...pairs.matchAll(/(\w+)="(?:[^"\\]|\\.)*"/g)].map(([, label]) => `${name}{${label}}`),
  );
  return [...kinds, ...labels];
}
