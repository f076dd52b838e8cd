import { setTimeout as delay } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import { EmesaryError, messageOf } from '../../proto/errors.js';
import { CATALOGUE, flagOf, isRepeatable, SETTING_NAMES } from '../settings/catalogue.js';
import { DEFAULT_SETTINGS, type SettingName } from '../settings/settings.js';

/** A plugin may have left a timer or a socket open. */
const EXIT_AFTER_MS = 200;
/** Left alone, V8 lets a busy daemon's heap grow to four times what is alive. */
const HEAP_GROWTH_PERCENT = 100;
/** Each heads the settings from the one that it names. */
const HEADINGS: Readonly<Partial<Record<SettingName, string>>> = {
  host: 'Options:',
  secret: 'Access:',
  network: 'Other daemons and simulators:',
  lifetimeMs: 'Limits:',
};

export function defineServe(program: Command): void {
  const command = program.command('serve').description('run the daemon').action(serve);
  for (const name of SETTING_NAMES) {
    const heading = HEADINGS[name];
    if (heading) command.optionsGroup(heading);
    for (const option of optionsFor(name)) command.addOption(option);
  }
  command.addHelpText(
    'after',
    `
Each flag can also come from the environment (--log-level as EMESARY_LOG_LEVEL) or
from the --config file (as logLevel). A flag wins, then the environment, then the file.
The secret has no flag, since ps shows flags: set EMESARY_SECRET, or use --secret-file.

Examples:
  emesary serve
  EMESARY_SECRET=$(emesary secret) emesary serve --host 0.0.0.0`,
  );
}

function optionsFor(name: SettingName): Option[] {
  const { takes, help } = CATALOGUE[name];
  const flag = flagOf(name);
  // Known but hidden, or the error for an unknown flag would repeat the secret.
  if (name === 'secret') return [new Option(`${flag} [secret]`).hideHelp()];
  if (!takes) return [new Option(flag, help), new Option(flag.replace('--', '--no-')).hideHelp()];
  if (isRepeatable(name)) {
    const option = new Option(`${flag} <${takes}>`, `${help} (repeatable)`);
    return [option.argParser((value: string, earlier: string[] | undefined) => [...(earlier ?? []), value])];
  }
  // Not commander's own default, which would look like a flag and win over the environment.
  const fallback = DEFAULT_SETTINGS[name] ?? '';
  return [new Option(`${flag} <${takes}>`, fallback === '' ? help : `${help} (default: ${fallback})`)];
}

async function serve(flags: Readonly<Record<string, unknown>>): Promise<void> {
  if (flags.secret !== undefined)
    throw new EmesaryError(
      'BAD_SETTING',
      'ps would show a secret given as a flag; use EMESARY_SECRET or --secret-file',
    );
  // First, so that a signal during the start is obeyed in good order. A repeat changes nothing: npm passes
  // Ctrl-C on to a process that has had it already, and stopping has its own deadline.
  const signalled = new Promise<string>((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  (await import('node:v8')).setFlagsFromString(`--heap-growing-percent=${HEAP_GROWTH_PERCENT}`);
  const [{ resolveSettings }, { fromEnvironment, fromFlags }, { createLog }, { runDaemon }] = await Promise.all([
    import('../settings/resolve.js'),
    import('../settings/sources.js'),
    import('../settings/log.js'),
    import('../assembly/run-daemon.js'),
  ]);
  const settings = await resolveSettings([...fromFlags(flags), ...fromEnvironment(process.env)]);
  const log = await createLog(settings.logLevel);
  try {
    const starting = runDaemon(settings, log);
    const reload = (): Promise<void> =>
      starting
        .then((daemon) => daemon.reload())
        .catch((thrown: unknown) => log.error({ message: messageOf(thrown) }, 'not reloaded'));
    // On a terminal the signal also means that the window has closed.
    const hangsUp = process.stderr.isTTY && !settings.secretFile && !settings.tlsCert;
    const hungUp = new Promise<string>((resolve) => process.on('SIGHUP', hangsUp ? resolve : reload));
    // A plugin may wait for ever for what it needs.
    const daemon = await Promise.race([
      starting,
      signalled.then(() => delay(settings.drainMs, undefined, { ref: false })),
    ]);
    log.info({ signal: await Promise.race([signalled, hungUp]) }, 'stopping');
    await daemon?.close();
    log.info('stopped');
  } finally {
    setTimeout(() => process.exit(), EXIT_AFTER_MS).unref();
  }
}
