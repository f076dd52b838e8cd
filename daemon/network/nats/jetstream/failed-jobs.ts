import { StoredJob } from '../../../../proto/generated/store.js';
import type { StreamMessage } from './api.js';
import type { Context } from './context.js';
import { explain } from './fault.js';
import type { Streams } from './streams.js';

/** The jobs that one group keeps as failed. Their tickets are their sequences in its side stream. */
export class FailedJobs {
  private readonly context: Context;
  private readonly streams: Streams;
  private retrying: Promise<unknown> = Promise.resolve();

  constructor(context: Context, streams: Streams) {
    this.context = context;
    this.streams = streams;
  }

  async list(afterTicket: number, limit: number): Promise<{ ticket: number; stored: StoredJob }[]> {
    const jobs: { ticket: number; stored: StoredJob }[] = [];
    try {
      for await (const { sequence, data } of this.after(afterTicket)) {
        if (jobs.length >= limit) break;
        const stored = this.streams.decode(data)?.stored;
        if (stored) jobs.push({ ticket: sequence, stored });
      }
    } catch (thrown) {
      throw explain(thrown);
    }
    return jobs;
  }

  /** One call after another, so that each counts only what it has queued. */
  retry(): Promise<number> {
    const run = (): Promise<number> => this.queueAgain().catch((thrown: unknown) => Promise.reject(explain(thrown)));
    const retried = this.retrying.then(run, run);
    this.retrying = retried;
    return retried;
  }

  /** A move takes no room, so a full group allows it. Its id keeps two daemons from queueing the same job. */
  private async queueAgain(): Promise<number> {
    const { streams } = this;
    const { api } = this.context;
    const { failed } = await streams.measure();
    let count = 0;
    for await (const { sequence, data, storedAtNs } of this.after(0)) {
      // These have failed again meanwhile.
      if (sequence > failed.last_seq) break;
      const stored = streams.decode(data)?.stored;
      if (stored) {
        const job = StoredJob.encode({ ...stored, cause: '', failedAtMs: 0 });
        await api.publish(streams.places.subject, streams.encode({ job }), `failed.${sequence}.${storedAtNs}`);
        count++;
      }
      await api.deleteMessage(streams.places.failedStream, sequence);
    }
    return count;
  }

  private async *after(ticket: number): AsyncGenerator<StreamMessage> {
    const { failedStream, failedSubject } = this.streams.places;
    const next = (sequence: number): Promise<StreamMessage | undefined> =>
      this.context.api.getMessage(failedStream, { seq: sequence + 1, next_by_subj: failedSubject });
    for (let message = await next(ticket); message; message = await next(message.sequence)) yield message;
  }
}
