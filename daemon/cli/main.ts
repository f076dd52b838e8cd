#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { EmesaryError, type ErrorCode, printable } from '../../proto/errors.js';
import { VERSION } from '../settings/version.js';
import { defineDemo } from './demo.js';
import { defineDiscover } from './discover.js';
import { defineReplay } from './replay.js';
import { defineSecret } from './secret.js';
import { defineSend } from './send.js';
import { defineServe } from './serve.js';
import { defineStatus } from './status.js';
import { defineTap } from './tap.js';
import { defineToken } from './token.js';
import { usageFault } from './usage-fault.js';

const USAGE_CODES: readonly ErrorCode[] = ['BAD_ARGUMENT', 'BAD_SETTING', 'BAD_URL'];

const program = new Command('emesary')
  .description('carries notifications between processes, browsers and machines')
  .version(VERSION, '-V, --version', 'print the version')
  .enablePositionalOptions()
  .exitOverride();
for (const define of [
  defineServe,
  defineSend,
  defineTap,
  defineReplay,
  defineStatus,
  defineDiscover,
  defineSecret,
  defineToken,
  defineDemo,
])
  define(program);
for (const command of [program, ...program.commands])
  command.configureOutput({ outputError: (text, write) => write(`emesary: ${usageFault(text, command)}\n`) });

try {
  await program.parseAsync();
} catch (thrown) {
  if (thrown instanceof CommanderError) process.exitCode = thrown.exitCode === 0 ? 0 : 2;
  else if (thrown instanceof EmesaryError) {
    console.error('%s', `emesary: ${printable(thrown.message)}`);
    process.exitCode = USAGE_CODES.includes(thrown.code) ? 2 : 1;
  } else throw thrown;
}
