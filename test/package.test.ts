// The product as a new user meets it: installed in an empty folder.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { linesOf } from './commands/support.js';
import { ROOT, start } from './support/processes.js';
import { until } from './support/until.js';

const scratch = mkdtempSync(join(tmpdir(), 'emesary-package-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

const TYPES_FLOW = `
  import { defineNotification, GeoEventNotification, request, Transmitter } from 'emesary-bridge';
  import protobuf from 'protobufjs';
  const bus = new Transmitter('types');
  const Count = defineNotification<{ total: number }>('Count', { message: new protobuf.Type('Count') });
  bus.on(Count, ({ value }) => value.total.toFixed());
  // @ts-expect-error: a handler's value has the type's fields, and no others.
  bus.on(GeoEventNotification, ({ value }) => value.total);
  // @ts-expect-error: so has what is sent.
  export const wrong = () => new Count({ total: 'many' });
  export const ask = async (): Promise<number> => (await request(bus, new Count({ total: 1 }), Count)).value.total;`;

async function run(command, args, options) {
  const { code, stdout, stderr } = await start(command, args, options).exited;
  expect(code, `${command} ${args.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** A repository of the files as they are now, committed or not. */
function repository() {
  const folder = join(scratch, 'repository');
  const files = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: ROOT,
    encoding: 'utf8',
  });
  for (const file of files.split('\0'))
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(folder, file));
  const git = (...args) =>
    execFileSync(
      'git',
      ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false', ...args],
      { cwd: folder },
    );
  git('init', '--quiet');
  git('add', '.');
  git('commit', '--quiet', '--message', 'test');
  return `git+file://${folder}`;
}

async function tarball() {
  // From a copy, because packing builds afresh, and other tests are running dist/.
  const folder = join(scratch, 'packed');
  const { scripts, ...manifest } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'));
  for (const part of [...manifest.files, 'README.md', 'LICENSE'])
    cpSync(join(ROOT, part), join(folder, part), { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  return join(folder, (await run('npm', ['pack', '--silent'], { cwd: folder })).trim());
}

/** Every TypeScript example of the README and the manual, the README's first. */
function examples() {
  const pages = [
    'README.md',
    ...readdirSync(`${ROOT}docs`)
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ];
  return pages.flatMap((page) =>
    [...readFileSync(join(ROOT, page), 'utf8').matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code),
  );
}

test.each([
  ['npm pack', tarball],
  ['a git URL', repository],
])(
  'installed from %s, the commands work and every example compiles and runs as printed',
  { timeout: 300_000 },
  async (name, source) => {
    const cwd = join(scratch, name.replaceAll(' ', '-'));
    mkdirSync(cwd);
    writeFileSync(join(cwd, 'package.json'), '{ "type": "module", "private": true }');
    await run('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', await source()], { cwd });
    const command = join(cwd, 'node_modules/.bin/emesary');

    const daemon = start(command, ['serve', '--port', '0'], { cwd });
    const { port } = JSON.parse(await until(() => daemon.stderr.match(/^.*"listening".*\n/m)?.[0]));
    const env = { EMESARY_URL: `udp://127.0.0.1:${port}` };
    expect((await fetch(`http://127.0.0.1:${port}/inspector/app.js`)).status).toBe(200);
    const tap = start(command, ['tap', '--json', '--count', '2'], { cwd, env });
    await until(() => tap.stderr.includes('listening'));
    await run(command, ['send', 'Note', '"hello"'], { cwd, env });

    const programs = [...examples(), TYPES_FLOW].map((code, index) => {
      writeFileSync(join(cwd, `example-${index}.ts`), code);
      return `example-${index}`;
    });
    const flags =
      `--strict --module nodenext --target es2022 --types node --typeRoots ${ROOT}node_modules/@types`.split(' ');
    await run(
      process.execPath,
      [`${ROOT}node_modules/typescript/bin/tsc`, ...flags, ...programs.map((program) => `${program}.ts`)],
      { cwd },
    );
    for (const program of programs) await run(process.execPath, [`${program}.js`], { cwd, env });
    expect(linesOf((await tap.exited).stdout)).toMatchObject([
      { value: 'hello' },
      { callsign: 'VIPER1', ident: 'tank-1', value: { name: 'DT-610' } },
    ]);
  },
);
