import type { IncomingHttpHeaders } from 'node:http';
import type { Grant } from '../../access/grant.js';

/** A request that has passed the checks of its route. */
export interface Call {
  /** What the route's final `*` stands for, percent-decoded. */
  readonly rest: string;
  readonly query: URLSearchParams;
  readonly headers: IncomingHttpHeaders;
  /** The client's IP address, seen through trusted proxies. */
  readonly address: string;
  /** On a public route it allows nothing. */
  readonly grant: Grant;
  /** Resolves once the earlier requests of the connection have taken effect. Rejects with TOO_LARGE. */
  readBody(maxBytes: number): Promise<Uint8Array>;
}

export interface Reply {
  /** 200 by default. */
  readonly status?: number;
  /** With lower-case names. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Uint8Array;
}

/** The claims that a token needs. */
export type Right = 'admin' | 'manage' | 'admin or manage';

export interface Route {
  /** GET also answers HEAD. */
  readonly method: 'GET' | 'POST';
  /** Below the path prefix, such as `/` or `/assets/*`. A page has to use relative URLs to work under a prefix. */
  readonly path: string;
  /**
   * `public` needs no token, and is for what gives nothing away. The others take `Authorization: Bearer TOKEN`.
   * On an `optional` route, a token that is missing or has expired is no refusal, and the grant allows nothing.
   */
  readonly access: 'public' | 'optional' | 'token' | Right;
  /** An EmesaryError that it throws is answered with the status of its code, and `{ code, message }`. */
  handle(call: Call): Reply | Promise<Reply>;
}

export function jsonReply(value: unknown, status: number = 200): Reply {
  return { status, headers: { 'content-type': 'application/json' }, body: `${JSON.stringify(value)}\n` };
}
