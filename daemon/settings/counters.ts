import type { ErrorCode } from '../../proto/errors.js';
import { LinkCounters } from '../../proto/link/machine.js';
import { TypeCounters, TypeTable } from './type-table.js';

export type { TypeCounters };

/** Totals since the daemon started. Every table here has a fixed or bounded set of keys. */
export class Counters {
  /** Notifications queued for a subscriber. */
  delivered: number = 0;
  /** Distinct values that gave way to a newer one in a backlog. */
  replaced: number = 0;
  /** Datagrams and frames that could not be read, or whose seal was wrong. */
  malformed: number = 0;
  /** Datagrams that arrived a second time. */
  repeated: number = 0;
  addressChanges: number = 0;
  linksOpened: number = 0;
  readonly gaps: Record<'backlog' | 'history' | 'peer', number> = { backlog: 0, history: 0, peer: 0 };
  /** Links, subscriptions and notifications that were refused, by error code. */
  readonly refusals: Map<ErrorCode, number> = new Map();
  /** How often each limit was met, by the name of its setting. */
  readonly limitsHit: Map<string, number> = new Map();
  /** Of the connections that have ended. Open ones hold their own. */
  readonly endedLinks: LinkCounters = new LinkCounters();
  readonly typeTable: TypeTable = new TypeTable();
  readonly types: ReadonlyMap<string, TypeCounters> = this.typeTable.rows;

  ofType(type: string): TypeCounters {
    return this.types.get(type) ?? new TypeCounters(type, this.typeTable);
  }

  countRefusal(code: ErrorCode): void {
    this.refusals.set(code, (this.refusals.get(code) ?? 0) + 1);
  }

  countLimit(setting: string): void {
    this.limitsHit.set(setting, (this.limitsHit.get(setting) ?? 0) + 1);
  }

  addEndedLink(link: LinkCounters): void {
    this.endedLinks.segmentsSent += link.segmentsSent;
    this.endedLinks.retransmissions += link.retransmissions;
    this.endedLinks.bytesSent += link.bytesSent;
    this.endedLinks.bytesReceived += link.bytesReceived;
  }
}
