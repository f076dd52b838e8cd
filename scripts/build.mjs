// Builds dist/.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync } from 'node:fs';

rmSync('dist', { recursive: true, force: true });
const { status } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
if (status !== 0) process.exit(1);
cpSync('proto/generated', 'dist/proto/generated', { recursive: true });
chmodSync('dist/daemon/cli/main.js', 0o755);
