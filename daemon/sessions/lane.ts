import { Backlog, Control } from '../../proto/delivery/backlog.js';
import type { EmesaryError } from '../../proto/errors.js';
import { MAX_CONCURRENCY } from '../../proto/limits.js';
import type { Connection } from '../../proto/link/connection.js';
import type { Entry } from '../../proto/wire/entry.js';
import { Batch, nextItem, writeControl } from '../../proto/wire/items.js';
import type { Fields, wire } from '../../proto/wire/messages.js';
import { writeEntries } from '../../proto/wire/parcel.js';
import { malformed, Reader } from '../../proto/wire/reader.js';
import { Writer } from '../../proto/wire/writer.js';
import type { Grant } from '../access/grant.js';
import type { Outbound, Subscriber } from '../routing/subscriber.js';
import type { Core } from './core.js';
import { Membership } from './membership.js';
import { type Client, Subscribing } from './subscribing.js';

/** A lane has one item in its connection's backlog at a time, of about this size, so the link's other traffic flows on. */
const STEP_BYTES = 32 * 1024;
/** Room for a batch's own fields. */
const BATCH_BYTES = 100;

export interface LaneClient extends Client {
  readonly connection: Connection;
  readonly grant: Grant;
}

const writer = new Writer();

/** A backlog that moves only as the client gives credit. Values are replaced in it, and its limit applies, as in any other. */
export class Lane implements Outbound {
  readonly id: number;
  readonly backlog: Backlog = new Backlog();
  private readonly core: Core;
  private readonly client: LaneClient;
  private readonly subscribing: Subscribing;
  private membership: Membership | undefined;
  private credit: number = 0;
  private spentCount: number = 0;
  private step: Control | undefined;
  private state: 'idle' | 'due' | 'closed' = 'idle';

  constructor(id: number, core: Core, client: LaneClient) {
    this.id = id;
    this.core = core;
    this.client = client;
    this.subscribing = new Subscribing(core, client, this);
  }

  get subscriber(): Subscriber {
    return this.subscribing.subscriber;
  }

  get room(): number {
    return Math.min(MAX_CONCURRENCY, this.credit - this.spentCount);
  }

  spendCredit(): void {
    this.spentCount++;
  }

  send(entry: Entry): boolean {
    if (this.room > 0) this.wake();
    return this.backlog.push(entry);
  }

  sendControl(control: Control): void {
    this.wake();
    this.backlog.pushControl(control);
  }

  handle(step: wire.Lane, nowMs: number): void {
    if (step.open && step.join) {
      this.subscriber.isMember = true;
      if (step.join.group !== '') this.membership = new Membership(this.core, this.client, this, step.join);
    }
    const reader = new Reader(step.items);
    for (let item = nextItem(reader); item; item = nextItem(reader)) {
      if (item instanceof Batch) throw malformed('a client sends no batch in a lane');
      this.subscribing.handleControl(item, nowMs);
    }
    this.credit = Math.max(this.credit, step.credit);
    this.membership?.handle(step);
    this.wake();
  }

  /** At once, since a daemon that is stopping ends the connection as soon as nothing waits in it. */
  sendCheckpoint(nowMs: number): void {
    this.subscribing.checkpoints.send(nowMs);
    this.membership?.review();
    this.sendStep();
  }

  handleFlush(): void {
    this.membership?.handleFlush();
  }

  /** With no error, the client has closed the lane itself. */
  close(error: EmesaryError | undefined): void {
    this.state = 'closed';
    this.subscribing.close(error?.code === 'TOKEN_EXPIRED');
    this.membership?.leave(error);
  }

  wake(): void {
    if (this.state !== 'idle') return;
    this.state = 'due';
    this.core.runtime.soon(() => {
      if (this.state === 'due') this.state = 'idle';
      this.sendStep();
    });
  }

  private sendStep(): void {
    if (this.state === 'closed' || this.step?.waiting) return;
    const items = this.takeItems();
    const news = this.membership?.takeNews(items?.length ?? 0, STEP_BYTES);
    if (!items && !news) return;
    const item: Fields<wire.Item> = { lane: { id: this.id, items, ...news } };
    this.step = new Control(() => {
      this.wake();
      return item;
    });
    this.client.connection.sendControl(this.step);
  }

  private takeItems(): Uint8Array | undefined {
    const { backlog } = this;
    let run: Entry[] = [];
    let bytes = 0;
    const endRun = (): void => {
      writeEntries(writer, run);
      run = [];
    };
    writer.reset();
    for (let next = backlog.peek(); next && bytes < STEP_BYTES; next = backlog.peek()) {
      if (next instanceof Control) {
        endRun();
        writeControl(writer, next.build(this.core.runtime.now()));
        bytes = writer.length;
      } else {
        if (this.room <= 0 || (bytes > 0 && bytes + next.size > STEP_BYTES)) break;
        if (run[0]?.stream !== next.stream || run[0].retained !== next.retained) {
          endRun();
          bytes += next.stream.encoded.length + BATCH_BYTES;
        }
        run.push(next);
        bytes += next.size;
        this.spentCount++;
      }
      backlog.shift();
    }
    endRun();
    return writer.length > 0 ? writer.finish() : undefined;
  }
}
