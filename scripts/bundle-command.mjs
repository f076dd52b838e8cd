// Bundles the command, so that `emesary send` starts without loading sixty modules one by one.
import { basename, relative, resolve, sep } from 'node:path';
import { build } from 'esbuild';

const MAIN = 'dist/daemon/cli/main.js';
/** What these import on demand is left out: a plugin's classes have to be the daemon's own. */
const OTHER_COMMANDS = ['serve.js', 'demo.js', 'token.js', 'secret.js', 'status.js', 'groups.js', 'discover.js'];

const sharedModules = {
  name: 'shared modules',
  setup({ onResolve }) {
    onResolve({ filter: /^\./ }, ({ path, kind, importer, resolveDir }) => {
      const isLeftOut =
        path.endsWith('/errors.js') || (kind === 'dynamic-import' && OTHER_COMMANDS.includes(basename(importer)));
      if (!isLeftOut) return undefined;
      const fromBundle = relative('dist/daemon/cli', resolve(resolveDir, path)).replaceAll(sep, '/');
      return { path: `./${fromBundle}`, external: true };
    });
  },
};

/** Importing a CommonJS package makes Node scan its source for exports first. Requiring it does not. */
const requiredPackages = {
  name: 'required packages',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^(commander|ws)\b/ }, ({ path, namespace }) =>
      namespace === 'required' ? { path, external: true } : { path, namespace: 'required' },
    );
    onLoad({ filter: /./, namespace: 'required' }, ({ path }) => ({
      contents: `module.exports = require('${path}');`,
    }));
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
    banner: {
      js: "import { createRequire as requireAt } from 'node:module'; const require = requireAt(import.meta.url);",
    },
    plugins: [sharedModules, requiredPackages],
  });
}
