import { type IntervalHistogram, monitorEventLoopDelay } from 'node:perf_hooks';

const RESOLUTION_MS = 50;
/** As long as the slowest usual scrape, so that no stall falls between two. */
const WINDOW_MS = 60_000;

/** How late the event loop has run, over the last minute or two. */
export class EventLoopDelay {
  private readonly histogram: IntervalHistogram = monitorEventLoopDelay({ resolution: RESOLUTION_MS });
  private readonly timer: NodeJS.Timeout = setInterval(() => this.beginWindow(), WINDOW_MS).unref();
  private earlierMaxSeconds: number = 0;

  constructor() {
    this.histogram.enable();
  }

  /** In the present window alone. */
  percentileSeconds(percent: number): number {
    return lateSeconds(this.histogram.percentile(percent));
  }

  get maxSeconds(): number {
    return Math.max(this.earlierMaxSeconds, lateSeconds(this.histogram.max));
  }

  close(): void {
    clearInterval(this.timer);
    this.histogram.disable();
  }

  private beginWindow(): void {
    this.earlierMaxSeconds = lateSeconds(this.histogram.max);
    this.histogram.reset();
  }
}

/** Node records the whole time between two ticks, and not how late the second was. */
function lateSeconds(intervalNs: number): number {
  return Math.max(0, intervalNs / 1e9 - RESOLUTION_MS / 1000);
}
