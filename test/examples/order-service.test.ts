import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { range, testDaemon } from '../support/clients.js';
import { ROOT, start } from '../support/processes.js';
import { until } from '../support/until.js';

const COUNT = 12;

/** The lines in which a program says this of an order, by its number. */
const said = ({ stdout }, words) =>
  [...stdout.matchAll(new RegExp(`^(\\S+) ${words}order (\\d+)(?:, attempt (\\d))?`, 'gm'))]
    .map(([, trace, number, attempt]) => ({ number: Number(number), trace, attempt }))
    .sort((a, b) => a.number - b.number);

test('every order is invoiced once and shipped with its trace, though one worker is killed and one is stopped', async () => {
  const daemon = await testDaemon({ silenceMs: 4000, groupRetryMs: 5 });
  const INVOICES = mkdtempSync(join(tmpdir(), 'emesary-invoices-'));
  onTestFinished(() => rmSync(INVOICES, { recursive: true, force: true }));
  const run = (name, argument, packingMs = 0) =>
    start(process.execPath, [`${ROOT}dist/clients/examples/order-service/${name}.js`, argument], {
      env: { EMESARY_URL: daemon.url('ws'), INVOICES, PACKING_MS: String(packingMs) },
    });
  const prices = run('prices', '');
  // The first packs for so long that it is surely killed in the middle.
  const workers = [600_000, 500, 20].map((packingMs, index) => run('worker', `WORKER${index + 1}`, packingMs));
  const [killed, stopped, survivor] = workers;
  await until(() => [prices, ...workers].every(({ stdout }) => stdout.includes('ready')));

  const shop = run('shop', String(COUNT));
  await until(() => said(killed, 'invoiced ').length === 2 && said(stopped, 'invoiced ').length > 0);
  stopped.child.kill('SIGTERM');
  killed.child.kill('SIGKILL');
  expect(await stopped.exited).toMatchObject({ code: 0, stderr: '' });
  expect(await shop.exited).toMatchObject({ code: 0, stderr: '' });
  survivor.child.kill('SIGTERM');
  expect(await survivor.exited).toMatchObject({ code: 0, stderr: '' });

  const placed = said(shop, 'placed ');
  expect(placed.map(({ number }) => number)).toEqual(range(COUNT).map((index) => index + 1));
  expect(new Set(placed.map(({ trace }) => trace)).size).toBe(COUNT);
  expect(said(shop, '')).toEqual(placed);
  await until(() => placed.every(({ trace }) => prices.stdout.includes(`${trace} quoted`)));
  const invoices = readdirSync(INVOICES).map((name) => JSON.parse(readFileSync(join(INVOICES, name), 'utf8')));
  expect(invoices.sort((a, b) => a.number - b.number)).toEqual(
    placed.map(({ number, trace }) => ({ number, trace, cents: number % 2 === 0 ? 250 : 320 })),
  );

  // Only the orders of the killed worker were repeated.
  const others = { stdout: stopped.stdout + survivor.stdout };
  expect(said(others, 'shipped ')).toEqual(placed);
  expect(said(others, 'invoiced ').filter(({ attempt }) => attempt !== '1')).toEqual(
    said(killed, 'invoiced ').map((order) => ({ ...order, attempt: '2' })),
  );
});
