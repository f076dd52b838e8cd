import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { EmesaryError, quoted } from '../../proto/errors.js';
import type { InspectorAccess } from '../../proto/status.js';
import { Reader } from '../../proto/wire/reader.js';
import { type Call, jsonReply, type Reply, type Route } from '../ingress/http/route.js';
import type { Schemas } from '../ingress/schemas/schemas.js';

const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";
const ASSETS: Readonly<Record<string, string>> = {
  'index.html': 'text/html; charset=utf-8',
  'app.js': 'text/javascript; charset=utf-8',
  'style.css': 'text/css; charset=utf-8',
  'icon.svg': 'image/svg+xml',
  'land-110m.json': 'application/json',
  'land-10m.json': 'application/json',
};
const MAX_DECODED_BYTES = 64 * 1024;
/** A token with less time than this left could expire before the page's next request. */
const MIN_TOKEN_MS = 1000;

/** Read once, and then shared by every reply. */
const contents = new Map<string, Promise<Uint8Array>>();

async function assetReply(name: string, type: string): Promise<Reply> {
  const root = dirname(createRequire(import.meta.url).resolve('emesary-bridge/package.json'));
  const content = contents.get(name) ?? readFile(join(root, 'dist/inspector', name));
  contents.set(name, content);
  return {
    headers: { 'content-type': type, 'content-security-policy': POLICY, 'referrer-policy': 'no-referrer' },
    body: await content,
  };
}

/** The page asks this first, so that it makes no request which would be refused, logged and counted. */
function accessReply({ grant }: Call): Reply {
  const access: InspectorAccess = { admitted: grant.validForMs >= MIN_TOKEN_MS, admin: grant.admin };
  return jsonReply(access);
}

/** The page gives nothing away, so it needs no token. What is below /inspector/ is the page's own, and no API. */
export function inspectorRoutes(schemas: Schemas): Route[] {
  // A page that may not use eval cannot use the types of --proto itself.
  const decode = async ({ rest: type, grant, readBody }: Call): Promise<Reply> => {
    // The answer shows the schema.
    if (!grant.mayReceive(type))
      throw new EmesaryError('FORBIDDEN', `the token does not allow receiving ${quoted(type)}`);
    return jsonReply({ value: schemas.read(type, false, new Reader(await readBody(MAX_DECODED_BYTES))) });
  };
  return [
    ...Object.entries(ASSETS).map(([name, type]): Route => {
      const path = name === 'index.html' ? '/' : `/inspector/${name}`;
      return { method: 'GET', path, access: 'public', handle: () => assetReply(name, type) };
    }),
    { method: 'GET', path: '/inspector/access', access: 'optional', handle: accessReply },
    { method: 'POST', path: '/inspector/decode/*', access: 'token', handle: decode },
  ];
}
