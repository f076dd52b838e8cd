import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, machine, release, totalmem, type } from 'node:os';
import { ENVIRONMENT } from './processes.mjs';

const PACKAGES = [
  '@nats-io/transport-node',
  'aedes',
  'mqtt',
  'socket.io',
  'socket.io-client',
  'socket.io-msgpack-parser',
  'ws',
  'protobufjs',
];

function versionIn(folder) {
  const manifest = new URL(`../../${folder}/package.json`, import.meta.url);
  return existsSync(manifest) ? JSON.parse(readFileSync(manifest)).version : 'not installed';
}

export function describeMachine() {
  const nats = spawnSync('nats-server', ['--version'], { env: ENVIRONMENT, encoding: 'utf8' });
  return {
    hardware: {
      processor: cpus()[0]?.model ?? 'unknown',
      cores: availableParallelism(),
      memoryGB: Math.round(totalmem() / 1e9),
      system: `${type()} ${release()} ${machine()}`,
      loadAtStart: loadavg()[0],
    },
    versions: {
      'emesary-bridge': versionIn('.'),
      node: process.versions.node,
      'nats-server': nats.stdout?.match(/\d[\d.]+/)?.[0] ?? 'not installed',
      ...Object.fromEntries(PACKAGES.map((name) => [name, versionIn(`node_modules/${name}`)])),
    },
  };
}
