import type { Mark } from '../../proto/delivery/marks.js';
import type { Entry } from '../../proto/wire/entry.js';
import type { Router } from '../routing/router.js';
import type { Source } from '../routing/source.js';
import type { Witness } from '../routing/witness.js';

/**
 * The senders that a daemon was serving when it fell silent, and that have not turned up elsewhere. It may have gone on
 * taking their events, so their subscribers cannot be sure that they lack nothing.
 */
export class Stranded {
  types: readonly string[] = [];
  private readonly source: Source;
  /** The last event of each recent sender, and one value of each owner. */
  private events: Mark[];
  private values: Entry[];

  constructor(source: Source, witness: Witness, recentMs: number) {
    const values = [...source.keys].flatMap((retained) => retained.claimOf(source)?.value ?? []);
    this.source = source;
    this.events = witness.all().filter(({ timing }) => timing.sentAtMs > recentMs);
    this.values = [...new Map(values.map((value) => [value.stream.sender, value])).values()];
    this.listTypes();
  }

  /** Lets go of those that another source has brought. */
  update(router: Router, witnesses: readonly Witness[]): void {
    this.events = this.events.filter((mark) => !witnesses.some((witness) => witness.covers(mark)));
    this.values = this.values.filter((value) => !router.values.hasFollowed(value, this.source));
    this.listTypes();
  }

  private listTypes(): void {
    this.types = [...new Set([...this.events, ...this.values].map(({ stream }) => stream.type))];
  }
}
