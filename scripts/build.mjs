// Builds dist/: the compiled package, and the inspector's page as one bundle.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { bundleCommand } from './bundle-command.mjs';

const PAGE = 'clients/inspector';
const EXAMPLE_PROTO = 'clients/examples/carrier-landing/carrier-landing.proto';

rmSync('dist', { recursive: true, force: true });
const { status } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
if (status !== 0) process.exit(1);
await bundleCommand();
chmodSync('dist/daemon/cli/main.js', 0o755);
cpSync(EXAMPLE_PROTO, `dist/${EXAMPLE_PROTO}`);

const { metafile } = await build({
  entryPoints: [`dist/${PAGE}/app.js`],
  outfile: 'dist/inspector/app.js',
  bundle: true,
  minify: true,
  format: 'esm',
  metafile: true,
});
rmSync(`dist/${PAGE}`, { recursive: true });
for (const name of ['index.html', 'style.css', 'icon.svg']) cpSync(`${PAGE}/${name}`, `dist/inspector/${name}`);
for (const name of ['land-110m.json', 'land-10m.json'])
  cpSync(`node_modules/world-atlas/${name}`, `dist/inspector/${name}`);

// What is bundled is not installed, so its licences have to travel with it.
const bundled = Object.keys(metafile.inputs).flatMap((path) => path.match(/.*node_modules\/[^/]+/) ?? []);
const licenceOf = (folder) => `${folder.split('/').at(-1)}\n\n${readFileSync(`${folder}/LICENSE`, 'utf8')}`;
writeFileSync(
  'dist/inspector/LICENSES.txt',
  [...new Set([...bundled, 'node_modules/world-atlas'])].map(licenceOf).join('\n'),
);
