import { messageOf } from '../../proto/errors.js';
import type { Log } from '../settings/log.js';

/** In order. The backbone, which is peers and NATS, comes after the links, so that it passes on the last that they sent. */
const STAGES = ['announce', 'services', 'local links', 'links', 'backbone', 'plugins', 'listeners', 'data'] as const;
/** What each stage gets beyond drainMs, after which the links' stage ends by itself. */
const GRACE_MS = 1000;

export type Stage = (typeof STAGES)[number];

/** Stops what has been started, whether the daemon is told to stop or fails half-way through starting. */
export class Teardown {
  private readonly steps: { stage: Stage; stop: () => unknown }[] = [];
  private readonly deadlineMs: number;
  private readonly log: Log;
  private running: Promise<void> | undefined;

  constructor(drainMs: number, log: Log) {
    this.deadlineMs = drainMs + GRACE_MS;
    this.log = log;
  }

  get hasBegun(): boolean {
    return this.running !== undefined;
  }

  add(stage: Stage, stop: () => unknown): void {
    this.steps.push({ stage, stop });
  }

  /** Never rejects: a part that fails or hangs is logged, and does not keep the port open. */
  run(): Promise<void> {
    this.running ??= Promise.resolve().then(async () => {
      for (const stage of STAGES) await this.runStage(stage);
    });
    return this.running;
  }

  private async runStage(stage: Stage): Promise<void> {
    const steps = this.steps.filter((step) => step.stage === stage);
    const stopped = steps.map(async ({ stop }) => {
      try {
        await stop();
      } catch (thrown) {
        this.log.error({ stage, message: messageOf(thrown) }, 'a part failed to stop');
      }
    });
    await new Promise<void>((resolve) => {
      const deadline = setTimeout(() => {
        this.log.warn({ stage }, 'a part did not stop in time');
        resolve();
      }, this.deadlineMs);
      void Promise.all(stopped).then(() => resolve(clearTimeout(deadline)));
    });
  }
}
