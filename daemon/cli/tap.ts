import type { Command } from 'commander';
import { EmesaryError, printable, quoted } from '../../proto/errors.js';
import { type ClientFlags, connectWith, untilStopped, withClientFlags } from './client-flags.js';

interface TapFlags extends ClientFlags {
  json?: true;
  count?: string;
}

export function defineTap(program: Command): void {
  const command = program
    .command('tap')
    .description('print the traffic, with its gaps and withdrawals')
    .argument('[types...]', 'the types to print (default: all)')
    .option('--json', 'print a line of JSON for each, which `emesary replay` can play back')
    .option('--count <number>', 'stop after this many notifications');
  withClientFlags(command)
    .addHelpText('after', '\nExample:\n  emesary tap GeoEventNotification --json > flight.jsonl')
    .action(tap);
}

async function tap(types: string[], { json, count, ...flags }: TapFlags): Promise<void> {
  if (count !== undefined && !/^[1-9]\d*$/.test(count)) {
    throw new EmesaryError('BAD_ARGUMENT', `--count is ${quoted(count)}; give a whole number above 0`);
  }
  if (types.includes('')) throw new EmesaryError('BAD_ARGUMENT', 'a type name is empty; name no type to see them all');
  // Tokens take patterns, so people try them here. But a type may be called anything.
  for (const type of types.filter((name) => name.includes('*')))
    console.error('%s', `emesary: ${quoted(type)} is taken as a name, not a pattern; name no type to see them all`);
  const stopped = untilStopped();
  const [{ loadSchemas }, { Tap }] = await Promise.all([
    import('../ingress/schemas/schemas.js'),
    import('./traffic/tap.js'),
  ]);
  const schemas = await loadSchemas(flags.proto ?? []);
  const link = await connectWith(flags);
  const tapping = new Tap(link, {
    types,
    schemas,
    json: json === true,
    count: Number(count ?? Number.POSITIVE_INFINITY),
  });
  const subscribed = link.flush().then(() => {
    console.error('%s', printable(`emesary: listening to ${types.join(', ') || 'all types'} on ${link.url}`));
    return tapping.done;
  });
  try {
    await Promise.race([stopped, tapping.done, subscribed]);
  } finally {
    tapping.close();
  }
}
