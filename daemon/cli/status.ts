import type { Command } from 'commander';
import { printable } from '../../proto/errors.js';
import { daemonOf, type OperatorFlags, withOperatorFlags } from './operator-flags.js';

interface StatusFlags extends OperatorFlags {
  limit: string;
}

export function defineStatus(program: Command): void {
  const command = program.command('status').description("show a daemon's links, peers, types and groups");
  withOperatorFlags(command, 'an admin token')
    .option('--limit <count>', 'the most links, types and groups to list, of each', '200')
    .addHelpText('after', '\nExample:\n  emesary status --url ws://127.0.0.1:7460')
    .action(printStatus);
}

async function printStatus(flags: StatusFlags): Promise<void> {
  const [{ awaitStatus, fetchStatus }, { formatStatus }] = await Promise.all([
    import('../status/fetch-status.js'),
    import('../status/format-status.js'),
  ]);
  const { urls, token } = daemonOf(flags);
  const status = await (flags.wait ? awaitStatus : fetchStatus)(urls, token, flags.limit);
  console.log(flags.json ? printable(JSON.stringify(status)) : formatStatus(status));
}
