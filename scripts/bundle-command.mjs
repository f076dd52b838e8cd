// Bundles the command, so that `emesary send` starts without loading sixty modules one by one.
import { basename, relative, resolve, sep } from 'node:path';
import { build } from 'esbuild';

const MAIN = 'dist/daemon/cli/main.js';
/** What these import on demand is left out: a plugin's classes have to be the daemon's own. */
const OTHER_COMMANDS = ['serve.js', 'demo.js', 'token.js', 'secret.js', 'status.js', 'discover.js'];

const sharedModules = {
  name: 'shared modules',
  setup({ onResolve }) {
    onResolve({ filter: /^\./ }, ({ path, kind, importer, resolveDir }) => {
      const isLeftOut =
        path.endsWith('/errors.js') || (kind === 'dynamic-import' && OTHER_COMMANDS.includes(basename(importer)));
      if (!isLeftOut) return undefined;
      return { path: relative('dist/daemon/cli', resolve(resolveDir, path)).replaceAll(sep, '/'), external: true };
    });
  },
};

export async function bundleCommand() {
  await build({
    entryPoints: [MAIN],
    outdir: 'dist/daemon/cli',
    allowOverwrite: true,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    plugins: [sharedModules],
  });
}
