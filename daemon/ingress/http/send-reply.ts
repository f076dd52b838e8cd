import type { ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { Reply } from './route.js';

/** TLS encrypts all that it is given at once, and would hold a whole file for each client that does not read. */
const SLICE_BYTES = 64 * 1024;

export function sendReply(response: ServerResponse, { status = 200, headers, body = '' }: Reply): void {
  response.writeHead(status, {
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    ...(status !== 204 && { 'content-length': Buffer.byteLength(body) }),
    ...headers,
  });
  if (body.length <= SLICE_BYTES) response.end(body);
  else
    pipeline(slicesOf(typeof body === 'string' ? Buffer.from(body) : body), response).catch(() => response.destroy());
}

function* slicesOf(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += SLICE_BYTES) yield bytes.subarray(at, at + SLICE_BYTES);
}
