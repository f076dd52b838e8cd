import type { Command } from 'commander';
import { DEFAULT_PORT } from '../../proto/limits.js';

/** Of the commands that ask a daemon over HTTP. */
export interface OperatorFlags {
  url?: string;
  token?: string;
  wait?: true;
  json?: true;
}

export function withOperatorFlags(command: Command, tokenHelp: string): Command {
  return command
    .option('--url <url>', 'the daemon (default: EMESARY_URL, else the local one)')
    .option('--token <token>', `${tokenHelp} (default: EMESARY_TOKEN)`)
    .option('--wait', 'keep trying until a daemon answers')
    .option('--json', 'print JSON');
}

export function daemonOf({ url, token }: OperatorFlags): { urls: string; token: string | undefined } {
  const { EMESARY_URL, EMESARY_TOKEN } = process.env;
  return { urls: url ?? (EMESARY_URL || `udp://127.0.0.1:${DEFAULT_PORT}`), token: (token ?? EMESARY_TOKEN)?.trim() };
}
