import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { ERROR_CODES } from '../proto/errors.js';
import { ROOT } from './support/processes.js';

function sourcesIn(folder) {
  const paths = readdirSync(join(ROOT, folder), { recursive: true }).filter((path) => /\.(ts|js)$/.test(path));
  return paths.map((path) => ({
    path: join(folder, path),
    code: readFileSync(join(ROOT, folder, path), 'utf8').replace(/\/\*[\s\S]*?\*\/|^\s*\/\/.*/gm, ''),
  }));
}

/** Packages by their name, and files by their path from the root. */
function importsOf({ path, code }) {
  const specifiers = [...code.matchAll(/(?:from|import)\s*\(?['"]([^'"]+)['"]/g)].map(([, specifier]) => specifier);
  return specifiers.map((specifier) =>
    specifier.startsWith('.') ? relative(ROOT, join(ROOT, dirname(path), specifier)) : specifier,
  );
}

test.each([
  ['proto', /^(?!proto\/)/],
  ['clients', /^(daemon|test)\//],
  ['daemon', /^test\//],
])('imports run one way: %s/ has none that matches %s', (folder, forbidden) => {
  const imports = sourcesIn(folder).flatMap((source) =>
    importsOf(source).map((target) => ({ path: source.path, target })),
  );
  expect(imports.length).toBeGreaterThan(20);
  expect(imports.filter(({ target }) => forbidden.test(target))).toEqual([]);
});

/** A folder may import only from itself and from the rows below its own. */
const DAEMON_LAYERS = [
  ['cli', 'index.ts'],
  ['assembly'],
  ['flightgear', 'status'],
  ['ingress', 'network'],
  ['sessions'],
  ['routing', 'access'],
  ['store'],
  ['settings'],
];

test('within daemon/, everything has a layer and imports run downwards', () => {
  const partOf = (path) => path.split('/')[1];
  const rowOf = (path) => DAEMON_LAYERS.findIndex((row) => row.includes(partOf(path)));
  const sources = sourcesIn('daemon');
  expect(sources.map(({ path }) => path).filter((path) => rowOf(path) < 0)).toEqual([]);
  const upwards = sources.flatMap((source) =>
    importsOf(source)
      .filter((target) => target.startsWith('daemon/') && partOf(target) !== partOf(source.path))
      .filter((target) => rowOf(target) <= rowOf(source.path))
      .map((target) => `${source.path} imports ${target}`),
  );
  expect(upwards).toEqual([]);
});

test.each(['proto', 'daemon/routing', 'daemon/sessions', 'daemon/network/peers'])(
  '%s/ has no sockets, timers, clock reads or randomness of its own',
  (folder) => {
    const io =
      /\b(setTimeout|setInterval|setImmediate|queueMicrotask|Date|performance|Math\.random|getRandomValues|randomBytes|fetch|WebSocket|console|node:(?!crypto))\b|(?<![.\w])process\./;
    expect(
      sourcesIn(folder).flatMap(({ path, code }) => (io.test(code) ? [`${path}: ${code.match(io)[0]}`] : [])),
    ).toEqual([]);
  },
);

test('the troubleshooting page has every error code, and no other', () => {
  const page = readFileSync(join(ROOT, 'docs/troubleshooting.md'), 'utf8');
  expect([...page.matchAll(/^\| `([A-Z_]+)` +\|/gm)].map(([, code]) => code)).toEqual([...ERROR_CODES]);
});
