import type { Codec } from '../../clients/bus/notification.js';
import { GeoEventNotification } from '../../clients/notifications/geo-event.js';
import { jsonCodec } from '../../clients/notifications/json-codec.js';

/** For the payloads that need no schema. The inspector's page uses it too. */
export function builtInCodec(type: string, json: boolean): Codec<unknown> | undefined {
  if (json) return jsonCodec;
  return type === GeoEventNotification.type ? GeoEventNotification.definition.codec : undefined;
}
