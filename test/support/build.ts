import { execFileSync } from 'node:child_process';

/** Tests that start real processes run dist/, so it is built once before them all. */
export default function build() {
  execFileSync(process.execPath, ['scripts/build.mjs'], { stdio: 'inherit' });
}
