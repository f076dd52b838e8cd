// Writes proto/generated from link.proto. With --check it fails if what is committed differs.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const flags =
  '-t static-module -w esm -r emesary --null-semantics --no-create --no-verify --no-convert --no-delimited --no-typeurl';
const folder = mkdtempSync(join(tmpdir(), 'emesary-codec-'));

function generate(...extraFlags) {
  const header = 'Generated from link.proto by scripts/generate-codec.mjs. Do not edit.';
  const pbjs = ['node_modules/protobufjs-cli/bin/pbjs', ...flags.split(' '), ...extraFlags, '-l', header];
  execFileSync(process.execPath, [...pbjs, '-o', join(folder, 'link.js'), 'proto/emesary/v1/link.proto']);
}

// The declarations are made from the comments, which the code itself can then do without.
generate('--dts');
generate('--no-comments');
for (const name of ['link.js', 'link.d.ts']) {
  const fresh = readFileSync(join(folder, name), 'utf8');
  const path = join('proto/generated', name);
  if (!process.argv.includes('--check')) writeFileSync(path, fresh);
  else if (readFileSync(path, 'utf8') !== fresh) {
    console.error(`${path} is out of date; run npm run generate`);
    process.exitCode = 1;
  }
}
rmSync(folder, { recursive: true });
