const MAX_WINDOW_BYTES = 1024 * 1024;
const FIRST_WINDOW_SEGMENTS = 10;
const MIN_WINDOW_SEGMENTS = 3;
/** Loss with no queue behind it is noise, as on a radio link, and takes the window no lower than this. */
const NOISY_WINDOW_SEGMENTS = 16;
const HEAVY_LOSS = 0.45;
/** Less delay than this is a busy event loop, not a queue in the network. */
const MIN_QUEUE_MS = 8;
const HEADROOM = 1.1;

/**
 * Decides how many bytes may be in flight on UDP, once each round trip. It follows what the path
 * delivered and how much delay has built up. Halving at every loss would stall on a lossy link.
 */
export class Congestion {
  windowBytes: number;
  private readonly segmentBytes: number;
  private starting: boolean = true;
  private roundStartMs: number;
  private deliveredBytes: number = 0;
  private lostBytes: number = 0;
  private quickestMs: number = Number.POSITIVE_INFINITY;
  private filled: boolean = false;

  constructor(segmentBytes: number, nowMs: number) {
    this.segmentBytes = segmentBytes;
    this.windowBytes = FIRST_WINDOW_SEGMENTS * segmentBytes;
    this.roundStartMs = nowMs;
  }

  /** There was more to send than the window allowed. Only such rounds say anything about the path. */
  handleFull(): void {
    this.filled = true;
  }

  handleDelivered(bytes: number): void {
    this.deliveredBytes += bytes;
  }

  handleLost(bytes: number): void {
    this.lostBytes += bytes;
  }

  /** Several timeouts in a row: the path is gone, or is not what it was. */
  handleBlackout(): void {
    this.windowBytes = Math.min(this.windowBytes, FIRST_WINDOW_SEGMENTS * this.segmentBytes);
    this.starting = true;
  }

  handleSample(sentAtMs: number, roundTripMs: number, floorMs: number, nowMs: number): void {
    this.quickestMs = Math.min(this.quickestMs, roundTripMs);
    if (sentAtMs < this.roundStartMs) return;
    if (this.filled) {
      const wanted = this.nextWindowBytes(floorMs, nowMs - this.roundStartMs);
      this.windowBytes = Math.min(MAX_WINDOW_BYTES, Math.max(MIN_WINDOW_SEGMENTS * this.segmentBytes, wanted));
    }
    this.roundStartMs = nowMs;
    this.deliveredBytes = 0;
    this.lostBytes = 0;
    this.quickestMs = Number.POSITIVE_INFINITY;
    this.filled = false;
  }

  private nextWindowBytes(floorMs: number, roundMs: number): number {
    const { windowBytes, segmentBytes, deliveredBytes, lostBytes } = this;
    const allowedMs = floorMs + Math.max(floorMs / 4, MIN_QUEUE_MS);
    if (this.quickestMs > allowedMs) {
      // Even the quickest segment met a queue: keep in flight what the path carries without one.
      this.starting = false;
      const pathBytes = (deliveredBytes / Math.max(roundMs, 1)) * (floorMs + MIN_QUEUE_MS / 2);
      return Math.max(windowBytes / 2, Math.min(windowBytes, pathBytes * HEADROOM + segmentBytes));
    }
    if (lostBytes === 0) return this.starting ? windowBytes * 2 : windowBytes * 1.125 + segmentBytes;
    this.starting = false;
    const loss = lostBytes / (lostBytes + deliveredBytes);
    const fitted = windowBytes * (1 - loss) * HEADROOM + segmentBytes;
    if (loss > HEAVY_LOSS) return Math.max(fitted, windowBytes / 2);
    return Math.max(fitted, Math.min(windowBytes + segmentBytes, NOISY_WINDOW_SEGMENTS * segmentBytes));
  }
}
