import type { Command } from 'commander';
import { EmesaryError, quoted } from '../../proto/errors.js';
import { untilStopped } from './client-flags.js';

interface DemoFlags {
  port?: string;
  url?: string;
  group: string;
}

export function defineDemo(program: Command): void {
  program
    .command('demo')
    .description('run a daemon with simulated aircraft to watch')
    .option('--port <number>', "the daemon's port (default: 7460, or a free one if that is taken)")
    .option('--url <url>', 'start no daemon, and put the aircraft on this one')
    .option('--group <digit>', 'with --url: each group has its own callsigns and stretch of coast', '1')
    .addHelpText('after', '\nExample:\n  emesary demo --port 7470')
    .action(demo);
}

async function demo({ port, url, group }: DemoFlags): Promise<void> {
  if (!/^[1-9]$/.test(group))
    throw new EmesaryError('BAD_ARGUMENT', `--group is ${quoted(group)}; give a digit from 1 to 9`);
  if (port !== undefined && (url !== undefined || !/^\d+$/.test(port) || Number(port) > 65_535)) {
    throw new EmesaryError('BAD_ARGUMENT', '--port takes a number from 0 to 65535, and does not go with --url');
  }
  const stopped = untilStopped();
  const { joinDemo, runDemo } = await import('./demo/run-demo.js');
  if (url === undefined) await runDemo(port === undefined ? undefined : Number(port), stopped);
  else await joinDemo(url, Number(group), stopped);
}
