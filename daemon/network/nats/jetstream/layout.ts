import { createHash } from 'node:crypto';
import { Subjects } from '../carrier.js';

/** Of the streams and all that is in them. docs/nats.md describes it. */
export const FORMAT_VERSION = 1;

/** Where one group is. All but `stream` have its id, so nothing meant for it can reach a later group of its name. */
export interface Places {
  readonly stream: string;
  readonly consumer: string;
  readonly subject: string;
  readonly failedStream: string;
  readonly failedSubject: string;
  /** Each of its notes has one more token. */
  readonly notePrefix: string;
}

/** The names of one network's streams and subjects. Users' text is hashed, since a stream's name is also a folder's. */
export class Layout {
  readonly streamPrefix: string;
  readonly notesStream: string;
  readonly noteSubjects: string;
  readonly groupSubjects: string;
  private readonly root: string;

  constructor(network: string) {
    this.root = new Subjects(network).root;
    this.streamPrefix = `emesary_${hashOf(network, 16)}_`;
    this.notesStream = `${this.streamPrefix}notes`;
    this.noteSubjects = `${this.root}.note.>`;
    this.groupSubjects = `${this.root}.group.>`;
  }

  /** Under our own root, so that groups need no permission to subscribe beyond the backbone's. */
  inboxOf(daemonId: string): string {
    return `${this.root}.inbox.${daemonId}`;
  }

  streamOf(name: string): string {
    return `${this.streamPrefix}group_${hashOf(name, 32)}`;
  }

  placesOf(name: string, id: string): Places {
    return {
      stream: this.streamOf(name),
      consumer: `members_${id}`,
      subject: `${this.root}.group.${id}.jobs`,
      failedStream: `${this.streamPrefix}failed_${id}`,
      failedSubject: `${this.root}.group.${id}.failed`,
      notePrefix: `${this.root}.note.${id}`,
    };
  }

  isForGroups(subject: string): boolean {
    return (
      subject.startsWith('$JS.') ||
      ['group', 'note', 'inbox'].some((part) => subject.startsWith(`${this.root}.${part}.`))
    );
  }
}

export function hashOf(text: string, digits: number): string {
  return createHash('sha256').update(text).digest('hex').slice(0, digits);
}
