// node docker/assemble.mjs FOLDER
// Copies what the image needs into a new folder: the built package and its production dependencies.
import { cpSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const OWN_PARTS = ['LICENSE', 'package.json', 'dist', 'proto/emesary', 'docker'];
/** Types, source maps and binaries for other runtimes. */
const NEVER_LOADED = /\.(d\.[cm]?ts|map|bare)$/;
const OTHER_PLATFORM = new RegExp(`(^|/)prebuilds/(?!linux-${process.arch}(/|$))`);
/** Packages inside another have their own entries in the lock file. */
const NESTED_PACKAGES = /^node_modules$/;

function fail(message) {
  console.error(message);
  process.exit(1);
}

const [folder] = process.argv.slice(2);
if (!folder || existsSync(folder)) fail('name a folder that does not exist yet: node docker/assemble.mjs FOLDER');
if (!existsSync(join(ROOT, 'dist'))) fail('the package is not built; run npm ci first');

const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
const dependencies = Object.entries(packages)
  .filter(([path, { dev, optional, devOptional }]) => {
    const isLeftOut = (optional || devOptional) && !existsSync(join(ROOT, path));
    return path !== '' && !dev && !isLeftOut;
  })
  .map(([path]) => path);

mkdirSync(folder, { recursive: true });
for (const part of [...OWN_PARTS, ...dependencies]) {
  const from = join(ROOT, part);
  const filter = (file) => {
    const path = relative(from, file).replaceAll(sep, '/');
    return ![NEVER_LOADED, OTHER_PLATFORM, NESTED_PACKAGES].some((pattern) => pattern.test(path));
  };
  cpSync(from, join(folder, part), { recursive: true, filter });
}
