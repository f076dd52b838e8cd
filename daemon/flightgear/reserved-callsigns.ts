import { RecentMap } from '../../proto/recent-map.js';
import { AuditNotification } from '../access/audit.js';
import type { ServiceContext } from '../network/service.js';
import type { Hub } from '../sessions/hub.js';
import { MAX_CALLSIGN_BYTES } from './wire/datagram.js';

const REMEMBERED_CALLSIGNS = 20_000;

/** The callsigns of this daemon's token holders, and of those who left within a lifetime and so may be back. */
export class ReservedCallsigns {
  readonly close: () => void;
  private readonly hub: Hub;
  private readonly present: Set<string> = new Set();
  private readonly leftAtMs: RecentMap<string, number> = new RecentMap(REMEMBERED_CALLSIGNS);

  /** `handleTaken` is told of a token holder before it can send or receive anything. */
  constructor({ hub, audits }: ServiceContext, handleTaken: (callsign: string) => void) {
    this.hub = hub;
    for (const { grant } of hub.sessions.values()) if (fits(grant.callsign)) this.present.add(grant.callsign);
    this.close = audits.on(AuditNotification, ({ value: { event, callsign } }) => {
      if (event === 'refused' || !fits(callsign)) return;
      if (this.isHeld(callsign)) {
        this.present.add(callsign);
        handleTaken(callsign);
      } else if (this.present.delete(callsign)) this.leftAtMs.set(callsign, hub.core.runtime.now());
    });
  }

  has(callsign: string, nowMs: number): boolean {
    const leftAtMs = this.leftAtMs.get(callsign) ?? Number.NEGATIVE_INFINITY;
    return this.present.has(callsign) || nowMs - leftAtMs < this.hub.core.limits.lifetimeMs;
  }

  private isHeld(callsign: string): boolean {
    for (const { grant } of this.hub.sessions.values()) if (grant.callsign === callsign) return true;
    return false;
  }
}

function fits(callsign: string | undefined): callsign is string {
  return callsign !== undefined && callsign.length <= MAX_CALLSIGN_BYTES;
}
