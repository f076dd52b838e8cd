import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFile } from '../support/access.js';
import { ROOT, start } from '../support/processes.js';
import { releasedBuild } from './builds.js';

const PROTO = join(ROOT, 'proto');

function bufBreaking(context, folder) {
  const against = join(releasedBuild(context).root, 'proto');
  return start(join(ROOT, 'node_modules/.bin/buf'), ['breaking', folder, '--against', against]).exited;
}

test('the .proto files only add to the released ones', async (context) => {
  expect(await bufBreaking(context, PROTO)).toMatchObject({ code: 0, stdout: '', stderr: '' });
});

test.for([
  ['renumbered', /(?<=\balt_m = )\d+/, '99'],
  ['renamed', /\balt_m(?= =)/, 'height_m'],
])('a field that is %s would be refused', async ([, pattern, replacement], context) => {
  const copy = dirname(scratchFile('buf.yaml', readFileSync(join(PROTO, 'buf.yaml'))));
  cpSync(join(PROTO, 'emesary'), join(copy, 'emesary'), { recursive: true });
  const file = join(copy, 'emesary/v1/geo_event.proto');
  writeFileSync(file, readFileSync(file, 'utf8').replace(pattern, replacement));
  expect(await bufBreaking(context, copy)).toMatchObject({ code: 100, stdout: expect.stringContaining('"alt_m"') });
});
