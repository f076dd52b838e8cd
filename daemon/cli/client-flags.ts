import type { Command } from 'commander';
import type { ClientLink } from '../../clients/link/client-link.js';

export interface ClientFlags {
  url?: string;
  token?: string;
  callsign?: string;
  proto?: string[];
  wait?: true;
}

export function appendTo(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function withClientFlags(command: Command): Command {
  return command
    .option('--url <url>', 'the daemon, or several with commas (default: EMESARY_URL, else the local one)')
    .option('--token <token>', 'for a daemon with a secret (default: EMESARY_TOKEN)')
    .option('--callsign <name>', "the name that others see (default: the token's, EMESARY_CALLSIGN, or a new one)")
    .option('--wait', 'keep trying until a daemon answers')
    .option(
      '--proto <file>',
      'a .proto file whose messages are types, or a folder for its imports (repeatable)',
      appendTo,
    );
}

/** Nobody can give a command a new token, so its link ends when it is refused for good. */
export async function connectWith({ url, token, callsign, wait }: ClientFlags): Promise<ClientLink> {
  const { connectLink } = await import('../../clients/transports/node.js');
  // The command's own handlers would keep a signal from ending the wait.
  const stopping = new AbortController();
  const stop = (): void => stopping.abort();
  if (wait) process.on('SIGINT', stop).on('SIGTERM', stop);
  try {
    const name = callsign ?? (process.env.EMESARY_CALLSIGN || undefined);
    const link = await connectLink(url, { token, callsign: name, wait, signal: stopping.signal });
    link.endsWhenRefused = true;
    return link;
  } finally {
    process.off('SIGINT', stop).off('SIGTERM', stop);
  }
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
