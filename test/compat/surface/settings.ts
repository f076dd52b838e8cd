import { SECRET, scratchFile } from '../../support/access.js';
import { listening } from '../daemons.js';

const wordsOf = (key) => key.split(/(?=[A-Z])/).map((word) => word.toLowerCase());

/** Every way to name these settings other than by the flags of the help. */
export function spellingsOf(keys, switches) {
  const inFiles = keys.filter((key) => key !== 'config');
  return [
    ...keys.map((key) => `variable EMESARY_${wordsOf(key).join('_').toUpperCase()}`),
    ...inFiles.map((key) => `key ${key}`),
    ...inFiles.map((key) => `dashed ${wordsOf(key).join('-')}`),
    ...switches.map((flag) => `flag ${flag.replace('--', '--no-')}`),
  ];
}

/** Rejects unless the daemon knows all these names. An empty value counts as unset, but its name is still checked. */
export async function startWithSettings(build, spellings) {
  const ofKind = (kind) => spellings.filter((line) => line.startsWith(`${kind} `)).map((line) => line.split(' ')[1]);
  const valueFor = (name) => (/^(EMESARY_)?secret$/i.test(name) ? SECRET : '');
  const env = Object.fromEntries(ofKind('variable').map((name) => [name, valueFor(name)]));
  // Two files, since one may not name a setting twice.
  for (const keys of [ofKind('key'), ofKind('dashed')]) {
    const file = scratchFile('settings.yaml', keys.map((key) => `${key}: ${valueFor(key)}\n`).join(''));
    await listening(build.emesary(['serve', '--port', '0', '--config', file, ...ofKind('flag')], { env }));
  }
}
