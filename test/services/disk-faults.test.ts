import { execFileSync, spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { testClient } from '../support/clients.js';
import { findProgram, need } from '../support/needs.js';
import { CLI, emesary, serve, start } from '../support/processes.js';
import { until } from '../support/until.js';
import { contentsOf, scratchFolder } from './disk-support.js';
import { member, Order, post } from './support.js';

const mayUnshare = (...flags) => spawnSync('unshare', ['--map-root-user', ...flags, 'true']).status === 0;
const messagesOf = ({ stderr }) => stderr.match(/.+/g).map((line) => JSON.parse(line).msg);

/** A tmpfs in a mount namespace of its own, which is reached through the shell that holds it. */
async function smallDisk(context, size) {
  need(context, mayUnshare('--mount'), 'a private mount namespace');
  const point = scratchFolder();
  const shell = start('unshare', ['--map-root-user', '--mount', 'sh']);
  const run = async (command) => {
    shell.stdout = '';
    shell.child.stdin.write(`${command} "${point}"; echo $?\n`);
    expect(await until(() => shell.stdout), shell.stderr).toBe('0\n');
  };
  await run(`mount -t tmpfs -o size=${size} tmpfs`);
  return { path: `/proc/${shell.child.pid}/root${point}`, run };
}

test('a full disk refuses with the cause, lets a daemon start and finish jobs, and recovers', async (context) => {
  const disk = await smallDisk(context, '12m');
  const args = ['--data', join(disk.path, 'data'), '--history-bytes', '100000'];
  writeFileSync(join(disk.path, 'ballast'), new Uint8Array(4e6));
  const first = await serve(args);
  await (await member(first.url('ws'))).link.close();
  const taken = [];
  let nextNumber = 0;
  const fill = async (daemon) => {
    const sender = await testClient(daemon.url('ws'), { sends: [Order] });
    for (;;) {
      const number = nextNumber++;
      const error = await post(sender, [[number, 'x'.repeat(30_000)]]).catch((thrown) => thrown);
      if (error) return [await sender.link.close(), error][1];
      taken.push(number);
    }
  };
  const full = { code: 'STORE_FAILED', message: expect.stringContaining('the disk is full') };
  expect(await fill(first)).toMatchObject(full);
  const firstCount = taken.length;
  rmSync(join(disk.path, 'ballast'));
  expect(await fill(first)).toMatchObject(full);
  expect([firstCount > 20, taken.length > firstCount + 20]).toEqual([true, true]);
  first.child.kill('SIGKILL');
  await first.exited;
  const refused = 'new notifications are refused';
  expect(messagesOf(first).filter((message) => message.startsWith('new '))).toEqual([
    refused,
    'new notifications are stored again',
    refused,
  ]);

  const next = await serve(args);
  const one = await member(next.url('ws'), { concurrency: 10 });
  await until(() => one.seen.length >= taken.length);
  await one.incoming.drain();
  expect(one.values().map(([number]) => number)).toEqual(taken);
  const finishedCount = taken.length;
  await fill(next);
  expect(taken.length - finishedCount).toBeGreaterThan(finishedCount / 2);
  next.child.kill('SIGTERM');
  await next.exited;
  expect(messagesOf(next).at(-1)).toBe('stopped');

  await disk.run('mount -o remount,ro');
  const readOnly = await emesary(['serve', '--port', '0', ...args]).exited;
  expect([readOnly.code, readOnly.stderr]).toEqual([1, expect.stringContaining('the disk is read-only')]);
});

test('a file that stops taking writes refuses with the cause, and recovers', async (context) => {
  const prlimit = need(context, findProgram('prlimit'), 'prlimit');
  const daemon = await serve(['--data', scratchFolder()]);
  const limitTo = (bytes) => execFileSync(prlimit, [`--pid=${daemon.child.pid}`, `--fsize=${bytes}:`]);
  await (await member(daemon.url('ws'))).link.close();
  const sender = await testClient(daemon.url('ws'), { sends: [Order] });
  await post(sender, ['before']);
  limitTo(0);
  const refusal = { code: 'STORE_FAILED', message: expect.stringContaining('the largest size allowed') };
  await expect(post(sender, ['refused'])).rejects.toMatchObject(refusal);
  const request = { method: 'POST', body: '"refused too"', headers: { 'content-type': 'application/json' } };
  const response = await fetch(`${daemon.url('http')}/v1/notifications/Order`, request);
  expect([response.status, await response.json()]).toMatchObject([503, refusal]);
  const one = await member(daemon.url('ws'));
  await until(() => one.seen.length === 1);
  limitTo('unlimited');
  await post(sender, ['after']);
  await until(() => one.seen.length >= 2);
  expect(one.values()).toEqual(['before', 'after']);
  // One line comes from LMDB's C code, which nothing can silence.
  expect(daemon.stderr.match(/^[^{\n].*/gm)).toEqual([expect.stringMatching(/^Write error: [^{]*$/)]);
});

test('a folder that a daemon has open is refused from another container, and left untouched', async (context) => {
  const flags = ['--pid', '--fork', '--kill-child', '--net'];
  need(context, mayUnshare(...flags), 'private PID and network namespaces');
  const data = scratchFolder();
  const holder = await serve(['--data', data]);
  // It holds the folder even while it is frozen, and then changes nothing itself.
  holder.child.kill('SIGSTOP');
  const before = contentsOf(data);
  const command = [process.execPath, CLI, 'serve', '--port', '0', '--data', data];
  const { code, stderr } = await start('unshare', ['--map-root-user', ...flags, ...command]).exited;
  expect([code, stderr]).toEqual([1, expect.stringContaining(`"${data}": another daemon has it open`)]);
  expect(contentsOf(data)).toEqual(before);
});

test('without lmdb a daemon runs, and --data says what to install', async () => {
  const folder = scratchFolder();
  const hooks = `export const resolve = (name, context, next) => next(name === 'lmdb' ? 'no-lmdb' : name, context);`;
  writeFileSync(join(folder, 'hooks.mjs'), hooks);
  writeFileSync(join(folder, 'hide.mjs'), `(await import('node:module')).register('./hooks.mjs', import.meta.url);`);
  const env = { NODE_OPTIONS: `--import=${join(folder, 'hide.mjs')}` };
  await serve([], { env });
  const { stderr } = await emesary(['serve', '--port', '0', '--data', join(folder, 'data')], { env }).exited;
  expect(stderr).toMatch(/--data needs the package lmdb.*optional dependencies/);
});
