import { EmesaryError } from '../../proto/errors.js';
import { Feature, MAX_LANES } from '../../proto/limits.js';
import type { wire } from '../../proto/wire/messages.js';
import type { Attachment, Lane } from './lane.js';

/** The lanes of one link. */
export class Lanes {
  readonly byId: Map<number, Lane> = new Map();
  private attachment: Attachment | undefined;
  private lastId: number = 0;

  /** Throws if there can be no further lane. */
  nextId(): number {
    const fault = this.attachment && faultOf(this.attachment.welcome);
    if (fault) throw fault;
    if (this.byId.size < MAX_LANES) return ++this.lastId;
    throw new EmesaryError('LIMIT', `a link may have at most ${MAX_LANES} bridges with concurrency or group`);
  }

  add(lane: Lane): void {
    this.byId.set(lane.id, lane);
    if (this.attachment) lane.attach(this.attachment);
  }

  remove(lane: Lane): void {
    if (this.byId.delete(lane.id)) lane.close();
  }

  /** Returns why its lanes are idle, if the daemon is too old for them. */
  attach(attachment: Attachment): EmesaryError | undefined {
    const fault = faultOf(attachment.welcome);
    this.attachment = attachment;
    if (fault) return this.byId.size > 0 ? fault : undefined;
    for (const lane of [...this.byId.values()]) lane.attach(attachment);
    return undefined;
  }

  detach(error: EmesaryError, heardAtMs: number): void {
    this.attachment = undefined;
    for (const lane of this.byId.values()) lane.detach(error, heardAtMs);
  }

  /** Ahead of a flush, which is to cover what has finished so far. */
  report(): void {
    for (const lane of this.byId.values()) lane.report();
  }
}

function faultOf({ features }: wire.Welcome): EmesaryError | undefined {
  if (features & Feature.Lanes) return undefined;
  return new EmesaryError('VERSION_MISMATCH', 'the daemon is too old for concurrency and groups; upgrade it');
}
