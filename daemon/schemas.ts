import { type BridgedType, bridgedTypes } from '../clients/bridges/bridged-types.js';
import type { AnyNotificationType } from '../clients/bus/notification.js';
import { defineNotification } from '../clients/notifications/define.js';
import { GeoEventNotification } from '../clients/notifications/geo-event.js';
import { EmesaryError, quoted } from '../proto/errors.js';
import type { Writer } from '../proto/wire/writer.js';
import type { ProtoFiles } from './proto-files.js';

const GEO_EVENT_FIELDS = 'kind secondaryKind name position headingDeg uFps vFps wFps remoteCallsign flags'.split(' ');
const POSITION_FIELDS = ['lat', 'lon', 'altM'];

/** A value, with all that is needed to send it. */
export interface TypedValue extends Pick<BridgedType, 'definition' | 'codec'> {
  readonly value: unknown;
}

/** The types that the daemon and the commands know: GeoEvents, and the messages of `--proto` files. Others are JSON. */
export class Schemas {
  private readonly protoFiles: ProtoFiles | undefined;

  constructor(protoFiles?: ProtoFiles) {
    this.protoFiles = protoFiles;
  }

  /** Turns what someone wrote as JSON into a value of the type, or throws BAD_VALUE. */
  parse(type: string, json: unknown): TypedValue {
    if (type === GeoEventNotification.type) {
      checkFields(json, GEO_EVENT_FIELDS, 'value');
      checkFields(Object(json).position, POSITION_FIELDS, 'value.position');
      return typed(GeoEventNotification, json);
    }
    const plain = typed(defineNotification(type), json);
    const bytes = this.protoFiles?.encode(type, json);
    if (!bytes) return plain;
    return { ...plain, codec: { ...plain.codec, json: false, write: (writer: Writer) => writer.raw(bytes) } };
  }
}

export async function loadSchemas(paths: readonly string[]): Promise<Schemas> {
  if (paths.length === 0) return new Schemas();
  const { loadProtoFiles } = await import('./proto-files.js');
  return new Schemas(await loadProtoFiles(paths));
}

function typed(type: AnyNotificationType, value: unknown): TypedValue {
  const [bridged] = bridgedTypes([type]).values();
  if (!bridged) throw new EmesaryError('BAD_ARGUMENT', `${quoted(type.type)} cannot be sent`);
  return { definition: bridged.definition, codec: bridged.codec, value };
}

/** The codec would drop a misspelt field without a word. */
function checkFields(value: unknown, known: readonly string[], path: string): void {
  if (typeof value !== 'object' || value === null) return;
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw new EmesaryError('BAD_VALUE', `${path} has no field ${quoted(unknown)}; it has ${known.join(', ')}`);
}
