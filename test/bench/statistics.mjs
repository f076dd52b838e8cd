import { createHistogram } from 'node:perf_hooks';

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Percentiles to three figures in constant memory: ten minutes of the swarm give a hundred million samples. */
export class Durations {
  #nanoseconds = createHistogram();

  get count() {
    return this.#nanoseconds.count;
  }

  add(durationMs) {
    this.#nanoseconds.record(Math.max(1, Math.round(durationMs * 1e6)));
  }

  percentileMs(percent) {
    if (this.count === 0) throw new Error('nothing was measured');
    return this.#nanoseconds.percentile(percent) / 1e6;
  }
}
