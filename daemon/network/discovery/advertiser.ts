import { Worker } from 'node:worker_threads';
import type { Advert } from '../../../clients/transports/mdns-advert.js';
import type { Lan } from '../../../clients/transports/mdns-socket.js';
import { nodeRuntime } from '../../../clients/transports/node-runtime.js';
import { messageOf } from '../../../proto/errors.js';
import type { ResponderJob } from './responder-thread.js';

/** Making sure that a name is free takes about a second for each service. It also spaces out restarts. */
const START_MS = 10_000;
const MAX_CLOSE_MS = 1000;

/**
 * Answers for `_emesary._udp` and `_emesary._tcp` on some interfaces, until it is closed.
 *
 * ciao gets a thread of its own, to keep it from the program that embeds us: it has calls of process.exit, leaves
 * rejections unhandled, retries a failed probe for ever even after its shutdown, and replaces the stack trace format.
 */
export class Advertiser {
  private readonly thread: Worker;
  private readonly exited: Promise<void>;
  private readonly dueAtMs: number = nodeRuntime.now() + START_MS;
  private trouble: string | undefined = 'its probes could not be sent';

  constructor(advert: Advert, port: number, lans: readonly Lan[]) {
    const workerData: ResponderJob = { advert, port, interfaces: lans.map(({ name }) => name) };
    // The program's own flags, such as --input-type, need not suit a thread. What ciao prints is dropped.
    const options = { workerData, execArgv: [], stdout: true, stderr: true };
    this.thread = new Worker(new URL('./responder-thread.js', import.meta.url), options);
    this.thread.stdout.resume();
    this.thread.stderr.resume();
    this.thread.on('message', () => {
      this.trouble = undefined;
    });
    this.thread.on('error', (thrown: unknown) => {
      this.trouble = messageOf(thrown);
    });
    this.exited = new Promise((resolve) => {
      this.thread.on('exit', () => {
        this.trouble ??= 'it ended';
        resolve();
      });
    });
  }

  /** Why it has given up, if it has. Only a new advertiser helps then. */
  get fault(): string | undefined {
    return nodeRuntime.now() > this.dueAtMs ? this.trouble : undefined;
  }

  /** Says goodbye. */
  async close(): Promise<void> {
    this.thread.postMessage('close');
    const cancel = nodeRuntime.after(MAX_CLOSE_MS, () => void this.thread.terminate());
    await this.exited;
    cancel();
  }
}
