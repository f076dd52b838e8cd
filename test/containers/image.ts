import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { GenericContainer, Wait } from 'testcontainers';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { defineNotification } from '../../clients/index.js';
import { testClient } from '../support/clients.js';
import { start } from '../support/processes.js';
import { until } from '../support/until.js';
import { needBuild, output, SLOW } from './engine.js';

const IMAGE = `emesary-bridge-test:${randomBytes(4).toString('hex')}`;
const Ping = defineNotification('Ping');
let isBuilt = false;

async function needImage(context) {
  const { BUILD_TARGET, BUILD_CONTEXT } = needBuild(context);
  if (isBuilt) return;
  const base = process.env.NODE_IMAGE ? ['--build-arg', 'NODE_IMAGE'] : [];
  const build = ['docker', 'build', '-f', 'docker/Dockerfile', '--target', BUILD_TARGET, ...base, '-t', IMAGE, '.'];
  await output(build, { cwd: BUILD_CONTEXT });
  isBuilt = true;
}

/** Starts the image with a secret, and waits for its own health check, which is only run more often. */
async function healthyDaemon(configure = (container) => container) {
  const image = new GenericContainer(IMAGE)
    .withEnvironment({ EMESARY_SECRET: randomBytes(32).toString('hex') })
    .withHealthCheck({ test: [], interval: 500 })
    .withWaitStrategy(Wait.forHealthCheck());
  const container = await configure(image).start();
  onTestFinished(() => output(['docker', 'rm', '--force', container.getId()]));
  return container;
}

describe('the image', SLOW, () => {
  afterAll(() => isBuilt && execFileSync('docker', ['rmi', '--no-prune', IMAGE]));

  test('runs a secured daemon without root, which SIGTERM stops in good order', async (context) => {
    await needImage(context);
    const daemon = await healthyDaemon((image) => image.withExposedPorts('7460/tcp', '7460/udp'));
    const inside = async (...command) => (await daemon.exec(command)).stdout.trim();
    expect(await inside('grep', 'Uid', '/proc/1/status')).toMatch(/^Uid:(\s1000){4}$/);

    // testcontainers loses one of two mappings that differ only in their protocol, so the engine is asked.
    const url = async (scheme, protocol) => {
      const [port] = (await output(['docker', 'port', daemon.getId(), `7460/${protocol}`])).match(/\d+$/m);
      return `${scheme}://${daemon.getHost()}:${port}`;
    };
    const token = (callsign) => inside('emesary', 'token', callsign);
    const sender = await testClient(await url('udp', 'udp'), { sends: [Ping], token: await token('MOUTH') });
    const receiver = await testClient(await url('ws', 'tcp'), { receives: [Ping], token: await token('EARS') });
    sender.send(new Ping('hello'));
    await until(() => receiver.received.length > 0);
    expect(receiver.received).toMatchObject([{ callsign: 'MOUTH', value: 'hello' }]);

    await daemon.stop({ timeout: 30_000, remove: false });
    expect(await output(['docker', 'inspect', '--format={{.State.ExitCode}}', daemon.getId()])).toBe('0');
    const lost = await until(() => receiver.states.find(({ state }) => state === 'reconnecting'));
    expect(lost.error.code).toBe('SHUTDOWN');
  });

  test('has a health check that follows the settings, and fails when the daemon does not answer', async (context) => {
    await needImage(context);
    const daemon = await healthyDaemon((image) =>
      image
        .withCopyContentToContainer([{ content: 'host: 127.0.0.2\nport: 9\n', target: '/etc/emesary.yaml' }])
        .withEnvironment({ EMESARY_HOST: '' })
        .withCommand(['serve', '--port=8000', '--config', '/etc/emesary.yaml']),
    );
    const idle = await start('docker', ['run', '--rm', '--entrypoint=node', IMAGE, '/app/docker/health-check.mjs'])
      .exited;
    expect(idle).toMatchObject({ code: 1, stderr: expect.stringContaining('ECONNREFUSED') });
    expect((await daemon.exec(['node', '/app/docker/health-check.mjs'])).exitCode).toBe(0);
  });

  test('refuses to serve without a secret', async (context) => {
    await needImage(context);
    const { code, stderr } = await start('docker', ['run', '--rm', IMAGE]).exited;
    expect(code).toBe(2);
    expect(stderr).toContain('EMESARY_SECRET');
  });

  test('holds no development dependency, and no binary for another platform', async (context) => {
    await needImage(context);
    const list = (path) => output(['docker', 'run', '--rm', '--entrypoint=ls', IMAGE, `/app/node_modules/${path}`]);
    expect(await list('')).not.toMatch(/^(typescript|vitest|esbuild)$/m);
    expect(await list('sodium-native/prebuilds')).toBe(`linux-${process.arch}`);
  });
});
