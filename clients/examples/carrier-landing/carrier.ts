import { FrameNotification, type FrameTiming, type Position, ReceiptStatus, type Transmitter } from 'emesary-bridge';
import { guidanceFor } from './guidance.js';
import { course, moved } from './navigation.js';
import { ApproachGuidance, ApproachPing, ApproachResponse, type Response } from './notifications.js';

export const CHANNEL = 2;
const TOUCHDOWN_ASTERN_M = 90;
const IDLE_PING_SECONDS = 10;
const GUIDING_PING_SECONDS = 0.2;

export interface CarrierOptions {
  callsign: string;
  position: Position;
  headingDeg: number;
  firstPingSeconds?: number;
}

/** A carrier's approach radar. It knows its transmitter, and nothing of bridges. */
export class Carrier {
  readonly callsign: string;
  position: Position;
  headingDeg: number;
  private readonly transmitter: Transmitter;
  private intervalSeconds: number = IDLE_PING_SECONDS;
  private sincePingSeconds: number;

  constructor(transmitter: Transmitter, { callsign, position, headingDeg, firstPingSeconds = 6 }: CarrierOptions) {
    this.transmitter = transmitter;
    this.callsign = callsign;
    this.position = position;
    this.headingDeg = headingDeg;
    this.sincePingSeconds = IDLE_PING_SECONDS - firstPingSeconds;
    transmitter.on(FrameNotification, ({ value }) => this.handleFrame(value));
    transmitter.on(ApproachResponse, ({ value }) => this.handleResponse(value));
  }

  get touchdown(): Position {
    return moved(this.position, this.headingDeg + 180, TOUCHDOWN_ASTERN_M);
  }

  private handleFrame({ deltaSeconds }: FrameTiming): void {
    this.sincePingSeconds += deltaSeconds;
    if (this.sincePingSeconds < this.intervalSeconds) return;
    this.sincePingSeconds = 0;
    // Each ping slows the next one, unless an answer to it brings guidance.
    if (this.intervalSeconds < IDLE_PING_SECONDS) this.intervalSeconds += 1;
    this.transmitter.notifyAll(
      new ApproachPing({ carrier: this.callsign, position: this.touchdown, channel: CHANNEL }),
    );
  }

  private handleResponse({ carrier, aircraft, position, speedFps, tuned }: Response): ReceiptStatus {
    if (carrier !== this.callsign) return ReceiptStatus.NotProcessed;
    const contact = tuned && position && { ...course(position, this.touchdown), altM: position.altM, speedFps };
    const guidance = contact && guidanceFor(contact, this.headingDeg);
    if (guidance) {
      this.intervalSeconds = GUIDING_PING_SECONDS;
      this.transmitter.notifyAll(new ApproachGuidance({ carrier, aircraft, ...guidance }, { to: aircraft }));
    }
    return ReceiptStatus.OK;
  }
}
