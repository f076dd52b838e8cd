import type { Aircraft } from './aircraft.js';
import type { GatewayCounters } from './counters.js';
import { advance, type Vector } from './earth.js';
import { RecordQueue } from './record-queue.js';
import { MAX_STRING_BYTES, writeReport } from './wire/datagram.js';
import type { Protocol } from './wire/properties.js';
import { FRAMING_BYTES, writeRecord } from './wire/records.js';

export const TICK_MS = 100;
/** A simulator looks at a string once a frame, so each goes out in this many datagrams, a tick apart. */
const HOLD_DATAGRAMS = 5;
const KEEP_ALIVE_MS = 1000;
/** After a longer silence the simulator may have forgotten the peer. */
const SURELY_KNOWN_MS = 5000;
const MAX_RECKONING_MS = 2000;

const FIRST_SEQUENCE = 12;
/** More than a peer can send. */
const SEQUENCES_PER_SECOND = 64;
/** Half of the numbers that there are. The rest lasts a peer that never rests for months. */
const START_SEQUENCES = 900_000_000;
const LAST_SEQUENCE = 1_891_371_007;

/** The simulator that peers are posed to. */
export interface Audience {
  readonly protocol: Protocol;
  /** Where it is. */
  readonly position: Vector;
  /** Returns false when the datagram was withheld. */
  send(datagram: Buffer): boolean;
}

/**
 * A sender on the network, as one simulator sees it: a multiplayer aircraft with a bridge string.
 *
 * The simulator ignores a sequence or a clock that goes back while it knows the callsign, and it may know that
 * from a daemon which has just been restarted. So both start from the time of day, the one thing that outlasts us.
 */
export class PosedPeer {
  readonly queue: RecordQueue = new RecordQueue();
  callsign: string;
  sentAtMs: number = Number.NEGATIVE_INFINITY;
  usedAtMs: number;
  private readonly audience: Audience;
  private readonly counters: GatewayCounters;
  private readonly epochMs: number;
  private aircraft: (Aircraft & { atMs: number }) | undefined;
  private sequence: number;
  private bridgeId: number | undefined;
  private held: string = '';
  private holdsLeft: number = 0;
  private emptiesLeft: number = 0;

  constructor(callsign: string, audience: Audience, counters: GatewayCounters, nowMs: number) {
    this.callsign = callsign;
    this.audience = audience;
    this.counters = counters;
    this.usedAtMs = nowMs;
    this.epochMs = Date.now() - nowMs;
    this.sequence = FIRST_SEQUENCE + (Math.floor((Date.now() / 1000) * SEQUENCES_PER_SECOND) % START_SEQUENCES);
  }

  get isIdle(): boolean {
    return this.queue.length === 0 && this.holdsLeft === 0 && !this.aircraft;
  }

  get isSpent(): boolean {
    return this.sequence > LAST_SEQUENCE && this.holdsLeft === 0;
  }

  fly(aircraft: Aircraft | undefined, nowMs: number): void {
    this.aircraft = aircraft && { ...aircraft, atMs: nowMs };
  }

  rename(callsign: string): void {
    this.callsign = callsign;
    this.sentAtMs = Number.NEGATIVE_INFINITY;
    // The simulator has had this string, and would take it again from a new name.
    this.holdsLeft = 0;
  }

  tick(bridgeId: number, nowMs: number): void {
    // A new peer, or a new list of properties, begins with empty strings. Otherwise its first may go unnoticed.
    if (bridgeId !== this.bridgeId || nowMs - this.sentAtMs > SURELY_KNOWN_MS) this.emptiesLeft = HOLD_DATAGRAMS;
    if (bridgeId !== this.bridgeId) this.holdsLeft = 0;
    this.bridgeId = bridgeId;
    if (this.emptiesLeft > 0) {
      if (this.send(bridgeId, '', nowMs)) this.emptiesLeft--;
      return;
    }
    if (this.holdsLeft === 0) {
      this.held = this.nextString();
      if (this.held !== '') this.holdsLeft = HOLD_DATAGRAMS;
    }
    if (this.holdsLeft > 0) {
      if (this.send(bridgeId, this.held, nowMs)) this.holdsLeft--;
    } else if (this.aircraft || nowMs - this.usedAtMs < KEEP_ALIVE_MS || nowMs - this.sentAtMs >= KEEP_ALIVE_MS)
      this.send(bridgeId, '', nowMs);
    if (!this.isIdle) this.usedAtMs = nowMs;
  }

  private nextString(): string {
    const maxBytes = MAX_STRING_BYTES[this.audience.protocol];
    let text = '';
    for (let next = this.queue.first; next && this.sequence <= LAST_SEQUENCE; next = this.queue.first) {
      if (text.length + FRAMING_BYTES + next.body.length > maxBytes) break;
      text += writeRecord({ ...next, sequence: this.sequence++ });
      this.queue.remove(next);
      this.counters.recordsSent++;
    }
    return text;
  }

  private send(bridgeId: number, text: string, nowMs: number): boolean {
    const { callsign, audience } = this;
    const clockSeconds = (this.epochMs + nowMs) / 1000;
    const report = { ...this.appearance(nowMs), callsign, clockSeconds, protocol: audience.protocol };
    const isSent = audience.send(writeReport(report, TICK_MS / 1000, bridgeId, text));
    if (isSent) this.sentAtMs = nowMs;
    return isSent;
  }

  /** Every peer is drawn, so one that is no aircraft stays on the far side of the earth. It is heard all the same. */
  private appearance(nowMs: number): Aircraft {
    const { aircraft } = this;
    if (aircraft)
      return { ...aircraft, position: advance(aircraft, Math.min(MAX_RECKONING_MS, nowMs - aircraft.atMs) / 1000) };
    const [x, y, z] = this.audience.position;
    return { model: '', position: [-x, -y, -z], orientation: [0, 0, 0], velocity: [0, 0, 0] };
  }
}
