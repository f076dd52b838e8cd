import type { Command } from 'commander';
import { EmesaryError, quoted } from '../../proto/errors.js';

const DAY_SECONDS = 86_400;
const UNIT_SECONDS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: DAY_SECONDS, y: 365 * DAY_SECONDS };
const MAX_SECONDS = 100 * 365 * DAY_SECONDS;

interface TokenFlags {
  send?: string[];
  receive?: string[];
  group?: string[];
  admin?: true;
  manage?: true;
  expires: string;
  secretFile?: string;
  config?: string;
}

export function defineToken(program: Command): void {
  // An empty pattern adds nothing, so that `--send ''` allows no type at all.
  const addPattern = (patterns: string, earlier: string[] = []): string[] => [
    ...earlier,
    ...patterns.split(',').flatMap((pattern) => pattern.trim() || []),
  ];
  program
    .command('token')
    .description('print a token for a callsign, signed with EMESARY_SECRET')
    .argument('<callsign>', 'who the holder is to everyone else')
    .option(
      '--send <pattern>',
      "types that it may send: * is a wildcard, '' is none (repeatable, or with commas; default: all)",
      addPattern,
    )
    .option('--receive <pattern>', 'types that it may receive, likewise', addPattern)
    .option('--group <pattern>', 'groups that it may join, likewise (default: none)', addPattern)
    .option('--admin', 'it may read the status and the metrics')
    .option('--manage', "it may read groups' failed notifications, retry them, and change and delete groups")
    .option('--expires <duration>', 'how long it lasts, such as 90s, 15m, 12h, 30d or 1y', '1h')
    .option('--secret-file <file>', 'sign with the first secret in this file')
    .option('--config <file>', "sign with the secret of a daemon's YAML file")
    .addHelpText('after', "\nExample:\n  export EMESARY_TOKEN=$(emesary token VIPER1 --send 'Geo*' --expires 12h)")
    .action(printToken);
}

async function printToken(callsign: string, options: TokenFlags): Promise<void> {
  const { send, receive, group: groups, admin, manage, expires, ...flags } = options;
  const seconds = secondsOf(expires);
  const [{ signingSettings }, { signToken }] = await Promise.all([
    import('../access/signing.js'),
    import('../access/tokens.js'),
  ]);
  const { secret, maxNameBytes } = await signingSettings(flags);
  if (callsign === '' || Buffer.byteLength(callsign) > maxNameBytes)
    throw new EmesaryError('BAD_ARGUMENT', `a callsign has to be from 1 to ${maxNameBytes} bytes long`);
  if (!secret)
    throw new EmesaryError(
      'BAD_SETTING',
      "there is no secret to sign with; set EMESARY_SECRET to the daemon's, or give --secret-file",
    );
  console.log(await signToken({ sub: callsign, send, receive, groups, admin, manage }, seconds, secret));
}

function secondsOf(duration: string): number {
  const [, amount = '', unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z])$/.exec(duration.trim()) ?? [];
  const seconds = Number(amount) * (UNIT_SECONDS[unit] ?? 0);
  if (seconds >= 1 && seconds <= MAX_SECONDS) return seconds;
  throw new EmesaryError(
    'BAD_ARGUMENT',
    `--expires is ${quoted(duration)}; give from 1s to 100y, with a unit: s, m, h, d or y`,
  );
}
