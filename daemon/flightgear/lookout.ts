import type { Aircraft } from './aircraft.js';
import type { Vector } from './earth.js';
import type { PosedPeers } from './posed-peers.js';

const SCAN_MS = 1000;

interface Contact {
  readonly aircraft: Aircraft;
  isInRange: boolean;
}

/** Shows one simulator the network's aircraft while they are in its range, whichever of the two has moved. */
export class Lookout {
  private readonly peers: PosedPeers;
  private readonly sees: (position: Vector) => boolean;
  /** By sender. Each stands for a retained value, and goes with it. */
  private readonly contacts: Map<string, Contact> = new Map();
  private scannedAtMs: number = Number.NEGATIVE_INFINITY;

  constructor(peers: PosedPeers, sees: (position: Vector) => boolean) {
    this.peers = peers;
    this.sees = sees;
  }

  track(sender: string, aircraft: Aircraft, nowMs: number): void {
    const contact = { aircraft, isInRange: this.sees(aircraft.position) };
    this.contacts.set(sender, contact);
    this.show(sender, contact, nowMs);
  }

  forget(sender: string, nowMs: number): void {
    this.contacts.delete(sender);
    this.peers.land(sender, nowMs);
  }

  /** An aircraft that stands still sends nothing more, so its range has to be looked at again. */
  tick(nowMs: number): void {
    if (nowMs - this.scannedAtMs < SCAN_MS) return;
    this.scannedAtMs = nowMs;
    for (const [sender, contact] of this.contacts) {
      if (contact.isInRange === this.sees(contact.aircraft.position)) continue;
      contact.isInRange = !contact.isInRange;
      this.show(sender, contact, nowMs);
    }
  }

  private show(sender: string, { aircraft, isInRange }: Contact, nowMs: number): void {
    if (isInRange) this.peers.fly(sender, aircraft, nowMs);
    else this.peers.land(sender, nowMs);
  }
}
