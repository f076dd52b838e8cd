/** Allows `rate` a second on average, and up to `burst` at once. */
export class TokenBucket {
  private readonly ratePerMs: number;
  private readonly burst: number;
  private tokens: number;
  private filledAtMs: number;

  constructor(rate: number, burst: number, nowMs: number) {
    this.ratePerMs = rate / 1000;
    this.burst = this.tokens = burst;
    this.filledAtMs = nowMs;
  }

  take(count: number, nowMs: number): boolean {
    this.tokens = Math.min(this.burst, this.tokens + Math.max(0, nowMs - this.filledAtMs) * this.ratePerMs);
    this.filledAtMs = Math.max(this.filledAtMs, nowMs);
    if (this.tokens < count) return false;
    this.tokens -= count;
    return true;
  }
}
