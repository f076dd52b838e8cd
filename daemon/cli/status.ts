import type { Command } from 'commander';
import { printable } from '../../proto/errors.js';
import { DEFAULT_PORT } from '../../proto/limits.js';

interface StatusFlags {
  url?: string;
  token?: string;
  wait?: true;
  json?: true;
  limit: string;
}

export function defineStatus(program: Command): void {
  program
    .command('status')
    .description("show a daemon's links, peers and types, with their rates")
    .option('--url <url>', 'the daemon (default: EMESARY_URL, else the local one)')
    .option('--token <token>', 'an admin token (default: EMESARY_TOKEN)')
    .option('--wait', 'keep trying until a daemon answers')
    .option('--json', 'print JSON')
    .option('--limit <count>', 'the most links, and types, to list', '200')
    .addHelpText('after', '\nExample:\n  emesary status --url ws://127.0.0.1:7460')
    .action(printStatus);
}

async function printStatus({ url, token, wait, json, limit }: StatusFlags): Promise<void> {
  const [{ awaitStatus, fetchStatus }, { formatStatus }] = await Promise.all([
    import('../status/fetch-status.js'),
    import('../status/format-status.js'),
  ]);
  const { EMESARY_URL, EMESARY_TOKEN } = process.env;
  const daemon = url ?? (EMESARY_URL || `udp://127.0.0.1:${DEFAULT_PORT}`);
  const status = await (wait ? awaitStatus : fetchStatus)(daemon, (token ?? EMESARY_TOKEN)?.trim(), limit);
  console.log(json ? printable(JSON.stringify(status)) : formatStatus(status));
}
