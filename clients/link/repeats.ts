import { RecentMap } from '../../proto/recent-map.js';
import type { Entry } from '../../proto/wire/entry.js';

const REMEMBERED_STREAMS = 50_000;
const REMEMBERED_EVENTS = 50_000;
const REMEMBERED_PATHS = 16;

/** What one origin has brought through one subscription. It began somewhere, and has left nothing out since. */
interface Span {
  readonly path: number;
  readonly origin: string;
  readonly first: number;
  last: number;
}

/** Recognises an event that has come before by another path: another link of its sender, or of its receiver. */
export class Repeats {
  private readonly spans: RecentMap<string, Span[]> = new RecentMap(REMEMBERED_STREAMS);
  private readonly singles: RecentMap<string, true> = new RecentMap(REMEMBERED_EVENTS);

  /** `path` is given when it carries the whole stream. Events that only some paths carry are noted singly. */
  isRepeat(event: Entry, path: number | undefined): boolean {
    const { ordinal, stream } = event;
    const id = `${stream.author} ${stream.type}`;
    const single = `${ordinal} ${id}`;
    const isToAll = event.to === '';
    const spans = (isToAll && this.spans.get(id)) || [];
    const isRepeat = spans.some(({ first, last }) => first <= ordinal && ordinal <= last) || this.singles.get(single);
    if (path === undefined || !isToAll) {
      this.singles.set(single, true);
      return isRepeat === true;
    }
    const span = spans.find((other) => other.origin === stream.origin && other.path === path);
    if (span) span.last = ordinal;
    else {
      const begun = { path, origin: stream.origin, first: ordinal, last: ordinal };
      this.spans.set(id, [begun, ...spans].slice(0, REMEMBERED_PATHS));
    }
    return isRepeat === true;
  }
}
