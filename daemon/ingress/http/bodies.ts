import type { IncomingMessage } from 'node:http';
import { EmesaryError } from '../../../proto/errors.js';
import type { Core } from '../../sessions/core.js';

/** The part of the memory budget that unfinished uploads may hold between them. */
const BUDGET_SHARE = 1 / 8;

/** Reads request bodies, under one limit for each and one for all together. */
export class Bodies {
  private readonly core: Core;
  private heldBytes: number = 0;

  constructor(core: Core) {
    this.core = core;
  }

  /** The body is read at once, but is handed over only after `turn`. Until then it counts against the limit. */
  async read(request: IncomingMessage, maxBytes: number, turn: Promise<void> | undefined): Promise<Uint8Array> {
    const { core } = this;
    const roomBytes = Math.max(maxBytes, core.limits.memoryBytes * BUDGET_SHARE);
    const tooLarge = (): EmesaryError =>
      core.overLimit('maxNotificationBytes', `the body is over ${maxBytes} bytes`, 'TOO_LARGE');
    if ((request.headers['content-encoding'] ?? 'identity') !== 'identity')
      throw new EmesaryError('BAD_ARGUMENT', 'the body is compressed; send it without Content-Encoding');
    if (Number(request.headers['content-length']) > maxBytes) throw tooLarge();
    // One buffer that doubles: a list of one-byte chunks would cost a hundred times what is counted.
    let body = Buffer.alloc(0);
    let length = 0;
    try {
      // Not destroyed on a refusal, or the client would never hear why.
      for await (const chunk of request.iterator({ destroyOnReturn: false })) {
        if (length + chunk.length > maxBytes) throw tooLarge();
        if (length + chunk.length > body.length) {
          const growthBytes = Math.min(maxBytes - body.length, Math.max(body.length, chunk.length));
          if (this.heldBytes + growthBytes > roomBytes)
            throw core.overLimit('memoryBytes', 'the daemon has no room for more uploads');
          this.heldBytes += growthBytes;
          body = Buffer.concat([body], body.length + growthBytes);
        }
        body.set(chunk, length);
        length += chunk.length;
      }
      await turn;
      return body.subarray(0, length);
    } catch (cause) {
      if (cause instanceof EmesaryError) throw cause;
      throw new EmesaryError('CONNECTION_LOST', 'the request ended before its body did', { cause });
    } finally {
      this.heldBytes -= body.length;
    }
  }
}
