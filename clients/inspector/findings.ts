import { quoted } from '../../proto/errors.js';
import type { Status, TypeStatus } from '../../proto/status.js';
import { counted, element, make } from './dom.js';

const MAX_EACH = 8;
const MAX_TYPO_EDITS = 2;

type Finding = [heading: string, text: string, tone: 'good' | 'warn' | 'bad' | 'quiet'];

/** `ownGap` is the last gap of the page's own link. */
export function showFindings(status: Status | undefined, ownGap: string | undefined): void {
  const findings: Finding[] = status
    ? findingsIn(status)
    : [['No status.', 'These checks need the daemon, and an admin token if it has a secret.', 'quiet']];
  if (ownGap) findings.push(['This page had a gap:', ownGap, 'warn']);
  if (findings.length === 0)
    findings.push([
      'Nothing is amiss.',
      'Every type that is sent has a subscriber, every type that is wanted has been sent, and there are no refusals or gaps.',
      'good',
    ]);
  const items = findings.map(([heading, text, tone]) => {
    const item = make('li');
    item.append(make('b', heading, tone), ' ', make('span', text));
    return item;
  });
  element('findings', HTMLElement).replaceChildren(...items);
}

function findingsIn({ types, latestRefusals, gaps, peers, services }: Status): Finding[] {
  const unheard = types.filter(
    ({ sent, subscribers, wantedByPeers }) => sent > 0 && subscribers === 0 && !wantedByPeers,
  );
  const unsent = types.filter(
    ({ sent, subscribers, retainedKeys }) => sent === 0 && subscribers > 0 && retainedKeys === 0,
  );
  const typoHint = (wanted: string): string => {
    const near = types.find(
      ({ type, sent }) => sent > 0 && editsBetween(type.toLowerCase(), wanted.toLowerCase()) <= MAX_TYPO_EDITS,
    );
    return near ? ` Is it a typo for ${quoted(near.type)}?` : '';
  };
  const some = <T>(list: readonly T[], describe: (item: T) => Finding): Finding[] => {
    const more: Finding[] =
      list.length > MAX_EACH ? [['', `…and ${list.length - MAX_EACH} more like that.`, 'quiet']] : [];
    return [...list.slice(0, MAX_EACH).map(describe), ...more];
  };
  return [
    ...some(unsent, ({ type, subscribers }: TypeStatus) => [
      'Wanted but never sent:',
      `${quoted(type)}, by ${counted(subscribers, 'link')}.${typoHint(type)}`,
      'warn',
    ]),
    ...some(unheard, ({ type, sent }: TypeStatus) => [
      'Sent with no subscriber:',
      `${quoted(type)}, ${counted(sent, 'time')}.`,
      'warn',
    ]),
    ...some(latestRefusals, ({ code, message, callsign, address, count }) => [
      `Refused, ${code}:`,
      `${callsign ?? address}, ${counted(count, 'time')}: ${message}`,
      'bad',
    ]),
    ...some(
      Object.entries(gaps).filter(([, count]) => count > 0),
      ([reason, count]) => ['Gaps:', `${counted(count, 'report')} for the reason "${reason}".`, 'bad'],
    ),
    ...some(
      peers.filter(({ state }) => state === 'unreachable'),
      ({ urls, error }) => ['Unreachable peer:', `${urls.join(', ')}: ${error}`, 'bad'],
    ),
    ...some(
      services.filter(({ healthy }) => !healthy),
      ({ name, detail }) => [`${name}:`, detail, 'bad'],
    ),
  ];
}

/** Levenshtein's distance, exact up to MAX_TYPO_EDITS. */
function editsBetween(a: string, b: string): number {
  if (Math.abs(a.length - b.length) > MAX_TYPO_EDITS) return Number.POSITIVE_INFINITY;
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let line = 0; line < a.length; line++) {
    const next = [line + 1];
    for (let column = 0; column < b.length; column++) {
      next.push(
        Math.min(
          (next[column] ?? 0) + 1,
          (row[column + 1] ?? 0) + 1,
          (row[column] ?? 0) + Number(a[line] !== b[column]),
        ),
      );
    }
    row = next;
  }
  return row[b.length] ?? 0;
}
