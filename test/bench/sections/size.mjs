import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

export function plan() {
  return [
    {
      title: 'the browser SDK with every export, bundled by esbuild',
      runs: 1,
      columns: { gzippedKB: 'gzipped KB', minifiedKB: 'minified KB' },
      cases: [{ name: 'browser', settings: {} }],
      targets: [{ text: 'minified and gzipped, KB', of: 'browser', figure: 'gzippedKB', atMost: 35 }],
    },
  ];
}

export async function measure() {
  const { outputFiles } = await build({
    stdin: { contents: "export * from 'emesary-bridge';", resolveDir: fileURLToPath(new URL('.', import.meta.url)) },
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    write: false,
  });
  const [{ contents }] = outputFiles;
  return { gzippedKB: gzipSync(contents).length / 1000, minifiedKB: contents.length / 1000 };
}
