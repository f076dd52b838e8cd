import type { Runtime } from '../../../proto/link/runtime.js';

/** In one round. The server logs each refusal, and thousands of subjects may be refused at once. */
const MAX_FAILED_RETRIES = 16;

/** Something that the server may refuse while the connection stays: a subscription, or publishing on a subject. */
export interface Request {
  repeat(): void;
}

/** What the server has refused. Each request is repeated until the server takes it. */
export class Refusals {
  /** With the server's words. The one that was refused longest ago comes first. */
  private readonly refused: Map<Request, { reason: string }> = new Map();
  private readonly runtime: Runtime;
  private readonly retryMs: number;
  private readonly settle: (done: () => void) => void;
  private cancelRound: (() => void) | undefined;

  /** `settle` calls back once the server has refused or taken all that it was sent. */
  constructor(runtime: Runtime, retryMs: number, settle: (done: () => void) => void) {
    this.runtime = runtime;
    this.retryMs = retryMs;
    this.settle = settle;
  }

  /** One line for the status, while anything is refused. */
  get summary(): string | undefined {
    const [first] = this.refused.values();
    const others = this.refused.size - 1;
    return first && (others > 0 ? `${first.reason}, and ${others} more` : first.reason);
  }

  has(request: Request): boolean {
    return this.refused.has(request);
  }

  add(request: Request, reason: string): void {
    this.refused.delete(request);
    this.refused.set(request, { reason });
    if (!this.cancelRound) this.planRound();
  }

  forget(request: Request): void {
    this.refused.delete(request);
  }

  stop(): void {
    this.cancelRound?.();
    this.refused.clear();
  }

  private planRound(): void {
    this.cancelRound = this.runtime.after(this.retryMs, () =>
      this.retryNext(Math.min(MAX_FAILED_RETRIES, this.refused.size)),
    );
  }

  /** One at a time, because not every refusal says what it refuses. */
  private retryNext(failuresLeft: number): void {
    const [next] = this.refused;
    if (!next) this.cancelRound = undefined;
    else if (failuresLeft === 0) this.planRound();
    else {
      const [request, refusal] = next;
      request.repeat();
      this.settle(() => {
        const isTaken = this.refused.get(request) === refusal;
        if (isTaken) this.refused.delete(request);
        this.retryNext(isTaken ? failuresLeft : failuresLeft - 1);
      });
    }
  }
}
