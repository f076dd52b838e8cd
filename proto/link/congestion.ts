import type { RoundTrip } from './round-trip.js';

const MAX_WINDOW_BYTES = 1024 * 1024;
const FIRST_WINDOW_SEGMENTS = 10;
const MIN_WINDOW_SEGMENTS = 3;
/** Less delay than this is a busy event loop, not a queue in the network. */
const MIN_QUEUE_MS = 8;
const HEADROOM = 1.1;
const REMEMBERED_ROUNDS = 12;
/** On a path shorter than a timer's grain, acknowledgements do the pacing. */
const MIN_PACED_MS = 3;
const BURST_SEGMENTS = 6;

/**
 * Decides how many bytes may be in flight on UDP, once each round trip. It follows what the path
 * delivered and how much delay has built up. Halving at every loss would stall on a lossy link.
 */
export class Congestion {
  windowBytes: number;
  /** The next segment waits until then. A window sent all at once would overflow a small buffer on the way. */
  releaseAtMs: number = Number.NEGATIVE_INFINITY;
  private readonly segmentBytes: number;
  private readonly roundTrip: RoundTrip;
  private starting: boolean = true;
  /** What got through in one round trip, in each of the last rounds. */
  private readonly carriedBytes: number[] = [];
  private roundStartMs: number;
  private deliveredBytes: number = 0;
  private sawLoss: boolean = false;
  private quickestMs: number = Number.POSITIVE_INFINITY;
  private wasBusy: boolean = false;

  constructor(segmentBytes: number, roundTrip: RoundTrip, nowMs: number) {
    this.segmentBytes = segmentBytes;
    this.roundTrip = roundTrip;
    this.windowBytes = FIRST_WINDOW_SEGMENTS * segmentBytes;
    this.roundStartMs = nowMs;
  }

  /**
   * Half the window or more is in use. Only such rounds say anything about the path. Growing from there on spares
   * a steady sender from asking for every acknowledgement at once.
   */
  handleBusy(): void {
    this.wasBusy = true;
  }

  handleSent(bytes: number, nowMs: number): void {
    const { floorMs, smoothedMs } = this.roundTrip;
    if (floorMs < MIN_PACED_MS) return;
    const msPerByte = smoothedMs / (this.windowBytes * (this.starting ? 2 : 1.25));
    const burstMs = Math.max(MIN_PACED_MS, BURST_SEGMENTS * this.segmentBytes * msPerByte);
    this.releaseAtMs = Math.max(this.releaseAtMs, nowMs - burstMs) + bytes * msPerByte;
  }

  handleDelivered(bytes: number): void {
    this.deliveredBytes += bytes;
  }

  handleLoss(): void {
    this.sawLoss = true;
  }

  /** Several timeouts in a row: the path is gone, or is not what it was. */
  handleBlackout(): void {
    this.windowBytes = Math.min(this.windowBytes, FIRST_WINDOW_SEGMENTS * this.segmentBytes);
    this.carriedBytes.length = 0;
    this.starting = true;
  }

  /** A round ends when something that was sent during it is acknowledged. */
  handleSample(sentAtMs: number, sampleMs: number, nowMs: number): void {
    this.quickestMs = Math.min(this.quickestMs, sampleMs);
    if (sentAtMs < this.roundStartMs) return;
    if (this.wasBusy) {
      const wanted = this.nextWindowBytes(Math.max(1, nowMs - this.roundStartMs));
      this.windowBytes = Math.min(MAX_WINDOW_BYTES, Math.max(MIN_WINDOW_SEGMENTS * this.segmentBytes, wanted));
    }
    this.roundStartMs = nowMs;
    this.deliveredBytes = 0;
    this.sawLoss = false;
    this.quickestMs = Number.POSITIVE_INFINITY;
    this.wasBusy = false;
  }

  private nextWindowBytes(roundMs: number): number {
    const { windowBytes, segmentBytes, deliveredBytes, carriedBytes } = this;
    const { floorMs, smoothedMs, reorderingMs } = this.roundTrip;
    // A path that reorders has delays of that size with no queue at all.
    const slackMs = Math.max(floorMs / 4, MIN_QUEUE_MS) + reorderingMs;
    carriedBytes.push(deliveredBytes * Math.min(1, Math.max(1, Math.min(smoothedMs, floorMs + slackMs)) / roundMs));
    if (carriedBytes.length > REMEMBERED_ROUNDS) carriedBytes.shift();
    if (this.quickestMs > floorMs + slackMs) {
      // Even the quickest segment met a queue: keep in flight what the path carries without one.
      this.starting = false;
      const pathBytes = (deliveredBytes / roundMs) * (floorMs + slackMs / 2);
      return Math.max(windowBytes / 2, Math.min(windowBytes, pathBytes + segmentBytes));
    }
    const grown = this.starting ? windowBytes * 2 : windowBytes * 1.125 + segmentBytes;
    if (!this.sawLoss) return grown;
    // Where loss is noise, some round is lucky and carries nearly the whole window. At a bottleneck none does.
    this.starting = false;
    return Math.min(grown, Math.max(...carriedBytes) * HEADROOM + segmentBytes);
  }
}
