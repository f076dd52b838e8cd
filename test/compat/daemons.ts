import { allInReach, natsServer } from '../nats/server.js';
import { jwt, SECRET, statusOf } from '../support/access.js';
import { lastingPort } from '../support/ports.js';
import { until } from '../support/until.js';

export const adminToken = () => jwt({ sub: 'ADMIN', admin: true });

/** Resolves once a started `emesary serve` listens. */
export async function listening(daemon) {
  const findLine = () => daemon.stderr.match(/^.*"msg":"listening".*\n/m)?.[0];
  await until(() => findLine() || daemon.child.exitCode !== null);
  if (!findLine()) throw new Error(`the daemon exited: ${(await daemon.exited).stderr}`);
  const { port } = JSON.parse(findLine());
  return Object.assign(daemon, { port, url: (transport) => `${transport}://127.0.0.1:${port}` });
}

/** A secured daemon of a build, as a process of its own, until the test ends. */
export async function securedDaemon(build, args = [], { port, env } = {}) {
  const options = { env: { ...env, EMESARY_SECRET: SECRET } };
  const daemon = await listening(
    build.emesary(['serve', '--port', String(port ?? (await lastingPort())), ...args], options),
  );
  return Object.assign(daemon, {
    /** Ends it, and starts a build's daemon with the same port and flags. */
    async replaceWith(nextBuild, signal) {
      daemon.child.kill(signal);
      await daemon.exited;
      return securedDaemon(nextBuild, args, { port: daemon.port, env });
    },
  });
}

export function allLinked(daemons) {
  const isLinked = async (daemon) => {
    const { peers } = await statusOf(daemon, { token: adminToken() });
    return peers.filter(({ state }) => state === 'linked').length === daemons.length - 1;
  };
  return until(async () => (await Promise.all(daemons.map(isLinked))).every(Boolean));
}

/** Each starts a network, and gives its daemons and a wait for them to be in touch. */
export const NETWORKS = {
  async alone(_context, [build]) {
    return { daemons: [await securedDaemon(build)], inTouch: async () => {} };
  },

  /** The first dials the second. */
  async peers(_context, [dialling, dialled], transport) {
    const second = await securedDaemon(dialled);
    const daemons = [await securedDaemon(dialling, ['--peer', second.url(transport)]), second];
    return { daemons, inTouch: () => allLinked(daemons) };
  },

  async nats(context, builds) {
    const { url } = await natsServer(context);
    const daemons = await Promise.all(builds.map((build) => securedDaemon(build, ['--nats', url])));
    return { daemons, inTouch: () => allInReach(daemons, adminToken()) };
  },
};
