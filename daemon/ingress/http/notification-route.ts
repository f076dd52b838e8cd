import { asEmesaryError, EmesaryError, messageOf, printable, quoted } from '../../../proto/errors.js';
import type { Core } from '../../sessions/core.js';
import { decodeText } from '../../settings/text-file.js';
import { checkExact } from '../schemas/exact-json.js';
import type { Addressing, Outgoing, Schemas } from '../schemas/schemas.js';
import type { HttpSenders } from './http-senders.js';
import { type Call, jsonReply, type Reply, type Route } from './route.js';

const PARAMETERS = ['ident', 'distinct', 'to', 'callsign'];
/** A longer name may be a token, which must not reach the log. */
const MAX_SHOWN_CHARACTERS = 30;
const DEFAULT_CALLSIGN = 'http';
/** JSON is larger than what it encodes to. The notification's own limit is applied afterwards. */
const BODY_TO_NOTIFICATION_RATIO = 2;

/** `POST /v1/notifications/TYPE`, with the value as JSON. It answers once the notification has been routed. */
export function notificationRoute(core: Core, schemas: Schemas, senders: HttpSenders): Route {
  const handle = async (call: Call): Promise<Reply> => {
    const { rest: type, grant, query, address } = call;
    const callsign = grant.callsign ?? query.get('callsign') ?? DEFAULT_CALLSIGN;
    let posted: Outgoing;
    try {
      core.checkName('callsign', callsign);
      core.checkName('type name', type);
      if (!grant.maySend(type))
        throw new EmesaryError(
          'FORBIDDEN',
          `${quoted(callsign)} may not send ${quoted(type)}: its token does not allow it`,
        );
      const options = optionsOf(query);
      const body = await call.readBody(core.limits.maxNotificationBytes * BODY_TO_NOTIFICATION_RATIO);
      posted = schemas.parse(type, jsonOf(body), options);
    } catch (thrown) {
      const error = asEmesaryError(thrown, 'BAD_VALUE');
      core.audit(
        'refused',
        { callsign: callsign.slice(0, core.limits.maxNameBytes), address, transport: 'http' },
        error,
      );
      throw error;
    }
    await senders.send({ callsign, address, hasToken: grant.callsign !== undefined }, posted);
    return jsonReply({ type, callsign }, 202);
  };
  return { method: 'POST', path: '/v1/notifications/*', access: 'token', handle };
}

function optionsOf(query: URLSearchParams): Addressing {
  const refuse = (message: string): EmesaryError => new EmesaryError('BAD_ARGUMENT', message);
  for (const name of query.keys()) {
    const shown = name.length > MAX_SHOWN_CHARACTERS ? 'a long name' : quoted(name);
    if (!PARAMETERS.includes(name)) throw refuse(`${shown} is no query parameter; use ${PARAMETERS.join(', ')}`);
    if (query.getAll(name).length > 1) throw refuse(`the query gives ${name} twice`);
  }
  const distinct = query.get('distinct')?.toLowerCase();
  if (distinct !== undefined && !['', 'true', '1', 'false', '0'].includes(distinct))
    throw refuse('distinct has to be true or false');
  return {
    ident: query.get('ident') ?? '',
    distinct: distinct === undefined ? undefined : distinct !== 'false' && distinct !== '0',
    to: query.get('to') ?? undefined,
  };
}

function jsonOf(body: Uint8Array): unknown {
  const refuse = (fault: string): EmesaryError => new EmesaryError('BAD_VALUE', `the body is ${fault}`);
  const cure = 'send the value as JSON, such as {"a":1} or "text"';
  if (body.length === 0) throw refuse(`empty; ${cure}`);
  try {
    const text = decodeText(body, 'the body');
    const value: unknown = JSON.parse(text);
    checkExact(text);
    return value;
  } catch (thrown) {
    if (!(thrown instanceof EmesaryError))
      throw refuse(`not JSON (${printable(messageOf(thrown).replace(/\s+/g, ' '))}); ${cure}`);
    throw thrown.code === 'BAD_FILE' ? refuse('not UTF-8 or UTF-16 text; send it as UTF-8') : thrown;
  }
}
