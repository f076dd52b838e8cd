import type { Codec } from '../bus/notification.js';
import { GeoEventNotification } from './geo-event.js';
import { jsonCodec } from './json-codec.js';

/** For the payloads that need no schema. The inspector's page uses it too. */
export function builtInCodec(type: string, json: boolean): Codec<unknown> | undefined {
  if (json) return jsonCodec;
  return type === GeoEventNotification.type ? GeoEventNotification.definition.codec : undefined;
}
