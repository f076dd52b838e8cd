import type { Command } from 'commander';
import type { ClientLink } from '../../clients/link/client-link.js';

export interface ClientFlags {
  url?: string;
  token?: string;
  callsign?: string;
  proto?: string[];
}

export function appendTo(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function withClientFlags(command: Command): Command {
  return command
    .option('--url <url>', 'the daemon, or several with commas (default: EMESARY_URL, else the local one)')
    .option('--token <token>', 'for a daemon with a secret (default: EMESARY_TOKEN)')
    .option('--callsign <name>', "the name that others see (default: the token's, EMESARY_CALLSIGN, or a new one)")
    .option(
      '--proto <file>',
      'a .proto file whose messages are types, or a folder for its imports (repeatable)',
      appendTo,
    );
}

export async function connectWith({ url, token, callsign }: ClientFlags): Promise<ClientLink> {
  const { connectLink } = await import('../../clients/transports/node.js');
  return connectLink(url, { token, callsign: callsign ?? (process.env.EMESARY_CALLSIGN || undefined) });
}

/** Resolves when the command is asked to stop, or when whatever reads its output has gone. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => resolve();
    process.on('SIGINT', stop).on('SIGTERM', stop);
    process.stdout.on('error', stop);
    process.stderr.on('error', () => undefined);
  });
}
