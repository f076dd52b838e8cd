import { asEmesaryError, EmesaryError, messageOf } from '../../proto/errors.js';
import type { Dial, Pipe } from '../../proto/link/pipe.js';
import { backoffMs, type Runtime } from '../../proto/link/runtime.js';

/** For a token function and the transport's handshake together. */
const DIAL_TIMEOUT_MS = 5000;

export type TokenSource = string | (() => string | Promise<string>);

export interface DiallerOptions {
  urls: readonly string[];
  token: TokenSource | undefined;
  lifetimeMs: number;
  dial: Dial;
  runtime: Runtime;
}

export interface DiallerListener {
  /** Answer with `succeeded` or `retry` once it is known whether the other end will have us. */
  handleOpened(pipe: Pipe, token: string | undefined): void;
  handleFailed(error: EmesaryError): void;
}

/** Works through a list of addresses, round and round, with back-off. */
export class Dialler {
  /** Since the last success. */
  failures: number = 0;
  private readonly options: DiallerOptions;
  private readonly listener: DiallerListener;
  private index: number = 0;
  private cancel: (() => void) | undefined;

  constructor(options: DiallerOptions, listener: DiallerListener) {
    this.options = options;
    this.listener = listener;
  }

  /** The address that is in use, or being tried. */
  get url(): string {
    return this.options.urls[this.index] ?? '';
  }

  start(): void {
    this.stop();
    const { dial, runtime, token } = this.options;
    let current = true;
    let cancelDial: (() => void) | undefined;
    const fail = (error: EmesaryError): void => {
      if (!current) return;
      this.stop();
      this.listener.handleFailed(error);
    };
    const cancelTimer = runtime.after(DIAL_TIMEOUT_MS, () => {
      const who = cancelDial ? this.url : 'the token function';
      const cure = cancelDial ? '; check the address, and that no firewall is in the way' : '';
      fail(new EmesaryError('UNREACHABLE', `no answer from ${who} within ${DIAL_TIMEOUT_MS} ms${cure}`));
    });
    this.cancel = (): void => {
      current = false;
      cancelTimer();
      cancelDial?.();
    };
    const dialWith = (value: string | undefined): void => {
      if (!current) return;
      cancelDial = dial(this.url, value, (result) => {
        cancelDial = undefined;
        if (result instanceof EmesaryError) return fail(result);
        this.stop();
        this.listener.handleOpened(result, value);
      });
    };
    if (typeof token === 'function')
      fetchToken(token).then(dialWith, (thrown) => fail(asEmesaryError(thrown, 'UNAUTHORISED')));
    else dialWith(token);
  }

  succeeded(): void {
    this.failures = 0;
  }

  /** Moves on to the next address, unless this one worked until now. It waits once for each pass. */
  retry(wasWorking: boolean): void {
    this.stop();
    const { urls, runtime, lifetimeMs } = this.options;
    if (!wasWorking) {
      this.failures++;
      this.index = (this.index + 1) % urls.length;
    }
    const waits = this.failures % urls.length === 0;
    const delayMs = waits ? backoffMs(runtime, this.failures / urls.length, lifetimeMs) : 0;
    this.cancel = runtime.after(delayMs, () => this.start());
  }

  stop(): void {
    this.cancel?.();
    this.cancel = undefined;
  }
}

async function fetchToken(source: () => string | Promise<string>): Promise<string> {
  try {
    const token = await source();
    if (typeof token !== 'string') throw new Error('it did not return a string');
    return token.trim();
  } catch (cause) {
    throw new EmesaryError('UNAUTHORISED', `the token function failed: ${messageOf(cause)}`, { cause });
  }
}
