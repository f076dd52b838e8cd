import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { need } from '../support/needs.js';
import { CLI, emesary, start } from '../support/processes.js';

test.each([
  [['serve', '--help'], 'stdout', 0],
  [['--version'], 'stdout', 0],
  [['secret'], 'stdout', 0],
  [['serve', '--no-such-flag'], 'stderr', 2],
])('emesary %j ends quietly when the reader of its %s has gone', async (args, stream, code) => {
  const { child, exited } = emesary(args);
  child[stream].destroy();
  expect(await exited).toMatchObject({ code, stdout: '', stderr: '' });
});

test.for(['secret', '--help'])('emesary %s fails in one line when the disk is full', async (command, context) => {
  need(context, existsSync('/dev/full'), '/dev/full');
  const { exited } = start('sh', ['-c', 'exec "$@" > /dev/full', 'sh', process.execPath, CLI, command]);
  expect(await exited).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^emesary: cannot write to standard output: ENOSPC.*\n$/),
  });
});
