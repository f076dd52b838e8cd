import { EmesaryError, quoted } from '../../proto/errors.js';
import { flagOf } from './catalogue.js';
import { SCHEMA } from './schema.js';
import { checkSecrets } from './secrets.js';
import { DEFAULT_SETTINGS, type SettingName, type Settings } from './settings.js';
import { fromYamlFile, type Given } from './sources.js';

/** A wrong value of these is never repeated, since it may hold a credential. */
const UNSPOKEN: readonly SettingName[] = [
  'secret',
  'secretFile',
  'tlsCert',
  'tlsKey',
  'nats',
  'natsCreds',
  'natsCa',
  'natsCert',
  'natsKey',
  'peer',
  'advertise',
];
/** The first means nothing without the second. */
const NEEDS: readonly (readonly [SettingName, SettingName])[] = [
  ['tlsCert', 'tlsKey'],
  ['tlsKey', 'tlsCert'],
  ['natsCert', 'natsKey'],
  ['natsKey', 'natsCert'],
  ['natsCert', 'nats'],
  ['natsCa', 'nats'],
  ['natsCreds', 'nats'],
  ['discoverInterface', 'discover'],
];

/** Checks every value, even one that another overrides. The earliest wins, then the file, then the default. */
export async function resolveSettings(
  given: readonly Given[],
  defaults: Readonly<Settings> = DEFAULT_SETTINGS,
): Promise<Settings> {
  const config = given.find(({ name }) => name === 'config');
  const written = [...given, ...(config ? await fromYamlFile(checked('config', config) ?? '') : [])];
  const namelessFiles = written.filter(({ name, isEmpty }) => name === 'secretFile' && isEmpty);
  const all = written.filter((one) => !namelessFiles.includes(one));
  const settings = { ...defaults };
  for (const one of all.toReversed()) assign(settings, one.name, one);

  const whereIs = (wanted: SettingName): string | undefined => all.find(({ name }) => name === wanted)?.where;
  for (const [name, other] of NEEDS) {
    if (whereIs(name) && !whereIs(other))
      throw new EmesaryError('BAD_SETTING', `${whereIs(name)} needs ${flagOf(other)} too`);
  }
  if (settings.secret?.length === 0 && (settings.insecure || settings.secretFile)) settings.secret = undefined;
  if (settings.secret && settings.secretFile)
    throw new EmesaryError('BAD_SETTING', `both ${whereIs('secret')} and ${whereIs('secretFile')} are set; keep one`);
  if (settings.secret) checkSecrets(settings.secret, whereIs('secret') ?? 'the secret');
  if (namelessFiles[0] && !settings.secret && !settings.secretFile && !settings.insecure) {
    const cure = 'name the file, or remove the setting to run with no secret';
    throw new EmesaryError('BAD_SETTING', `${namelessFiles[0].where} is empty; ${cure}`);
  }
  return settings;
}

function assign<Name extends SettingName>(settings: Settings, name: Name, given: Given): void {
  settings[name] = checked(name, given);
}

function checked<Name extends SettingName>(name: Name, { value, where }: Given): Settings[Name] {
  const result = SCHEMA[name].safeParse(value);
  if (result.success) return result.data;
  const items: unknown[] = [value].flat();
  const isShown = !UNSPOKEN.includes(name) && items.every((item) => ['string', 'number'].includes(typeof item));
  const fault = isShown ? `is ${quoted(items.join())}` : 'is not valid';
  throw new EmesaryError('BAD_SETTING', `${where} ${fault}; it has to be ${result.error.issues[0]?.message}`);
}
