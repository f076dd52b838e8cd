import { expect, onTestFinished, test } from 'vitest';
import { ROOT, start } from '../support/processes.js';

/** A program that runs a command beside an engine of its own, whose ports only that command can reach. */
const { WITH_DOCKER } = process.env;

if (WITH_DOCKER) {
  test('the image and the compose file pass their tests beside a throw-away engine', { timeout: 300_000 }, async () => {
    const vitest = [`${ROOT}node_modules/vitest/vitest.mjs`, 'run', '--config', 'test/containers/wrapped.config.ts'];
    const run = start(WITH_DOCKER, [process.execPath, ...vitest], { env: { WITH_DOCKER: '', CI: 'true' } });
    onTestFinished(async () => {
      // Unlike SIGKILL, this lets it take its engine down.
      run.child.kill('SIGTERM');
      await run.exited;
    });
    const { code, stdout, stderr } = await run.exited;
    console.log(stdout + stderr);
    expect(code).toBe(0);
  });
} else {
  await import('./image.js');
  await import('./compose.js');
}
