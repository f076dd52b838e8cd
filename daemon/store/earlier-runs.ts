import type { Milestone } from '../../proto/wire/entry.js';

/** What a daemon took before this may have gone with no mark. `atMs` is the same moment on our own clock. */
export interface Horizon extends Milestone {
  readonly atMs: number;
  /** An uptime by which that daemon had taken its last event. */
  readonly busyMs: number;
}

export interface EarlierRun {
  readonly daemonId: string;
  /** On our own clock, with the runs laid end to end. */
  readonly startedAtMs: number;
  readonly lengthMs: number;
  /** How much longer ago it was than that, at least. */
  readonly pausedMs: number;
}

/** The daemons that had the data folder before this one, oldest first. Each was the heir of the one before. */
export class EarlierRuns {
  private readonly runs: readonly EarlierRun[];

  constructor(runs: readonly EarlierRun[] = []) {
    this.runs = runs;
  }

  /** What arrived before this, the subscriber has had or passed, since each run served it all that the earlier ones took. */
  servedUntilMs(served: { uptimeOn(daemonId: string): number }): number {
    const run = this.runs.findLast(({ daemonId }) => served.uptimeOn(daemonId) > 0);
    return run ? run.startedAtMs + Math.min(run.lengthMs, served.uptimeOn(run.daemonId)) : Number.NEGATIVE_INFINITY;
  }

  /** Names the run that took what arrived then. The oldest stands in for those that are forgotten. */
  horizonAfter(atMs: number): Horizon | undefined {
    const run = this.runs.findLast(({ startedAtMs }) => startedAtMs <= atMs) ?? this.runs[0];
    if (!run) return undefined;
    const uptimeMs = Math.max(1, Math.floor(atMs - run.startedAtMs) + 1);
    return { daemonId: run.daemonId, uptimeMs, atMs: atMs - run.pausedMs, busyMs: run.lengthMs };
  }

  /** As if that run had handed its history on, with every mark. */
  handedOn(daemonId: string): Horizon | undefined {
    const run = this.runs.findLast((one) => one.daemonId === daemonId);
    return run && { daemonId, uptimeMs: 0, atMs: Number.NEGATIVE_INFINITY, busyMs: run.lengthMs };
  }

  latest(count: number): Horizon[] {
    return this.runs.slice(-count).flatMap(({ daemonId }) => this.handedOn(daemonId) ?? []);
  }
}
