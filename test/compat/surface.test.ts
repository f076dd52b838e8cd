import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/processes.js';
import { current, releasedBuild } from './builds.js';
import { commandsOf } from './surface/commands.js';
import { exportsOf } from './surface/exports.js';
import { httpSurfaceOf } from './surface/http.js';
import { spellingsOf, startWithSettings } from './surface/settings.js';

const LIST = join(ROOT, 'test/fixtures/released/surface.json');
const pinned = () => JSON.parse(readFileSync(LIST, 'utf8'));
const matchesIn = (lines, pattern) => lines.flatMap((line) => line.match(pattern)?.[1] ?? []);

async function surfaceOf(build, routes) {
  const [commands, http] = await Promise.all([commandsOf(build), httpSurfaceOf(build, routes)]);
  return { ...(await exportsOf(build)), commands, ...http };
}

// `vitest run test/compat/surface.test.ts --update` writes the list.
test('the list is what the released build offers', async (context) => {
  const released = releasedBuild(context);
  const manual = readFileSync(join(released.root, 'docs/operations.md'), 'utf8').split('\n');
  const surface = await surfaceOf(released, matchesIn(manual, /^\| `((?:GET|POST) \S+)`/));
  const settings = spellingsOf(
    matchesIn(surface['emesary-bridge/daemon'], /^member DaemonOptions\.(\w+)$/),
    matchesIn(surface.commands, /^serve (--(?!help)\S+)$/),
  );
  await startWithSettings(released, settings);
  const sections = Object.entries({ ...surface, settings }).map(([name, lines]) => [name, [...new Set(lines)].sort()]);
  await expect(`${JSON.stringify(Object.fromEntries(sections), null, 2)}\n`).toMatchFileSnapshot(LIST);
});

test('no released export, member, error code, command, flag, route, status field or metric has gone', async () => {
  const { settings: _triedBelow, ...sections } = pinned();
  const surface = await surfaceOf(current, matchesIn(sections.routes, /^(\S+ \S+)/));
  const gone = Object.entries(sections).flatMap(([name, lines]) =>
    lines.filter((line) => !surface[name]?.includes(line)).map((line) => `${name}: ${line}`),
  );
  expect(gone).toEqual([]);
});

test('the daemon knows every released name of a setting', async () => {
  await expect(startWithSettings(current, pinned().settings)).resolves.toBeUndefined();
});

test.for(['variable EMESARY_NEVER_WAS', 'key neverWas', 'flag --no-never-was'])(
  'it would not start with the unknown %s',
  async (spelling) => {
    await expect(startWithSettings(current, [spelling])).rejects.toThrow(spelling.split(' ')[1]);
  },
);
