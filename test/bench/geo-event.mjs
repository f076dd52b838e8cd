import { fileURLToPath } from 'node:url';
import protobuf from 'protobufjs';

const SCHEMA = fileURLToPath(new URL('../../proto/emesary/v1/geo_event.proto', import.meta.url));

/** protobufjs compiles a codec for the message, which reads and writes pooled Buffers. */
export const GeoEvent = protobuf.loadSync(SCHEMA).lookupType('emesary.v1.GeoEvent').setup();

export const encode = (event) => GeoEvent.encode(event).finish();
export const decode = (bytes) => GeoEvent.decode(bytes);

/** 72 bytes for most of a run. Its kind is Created, which is standard, and `flags` carries its number. */
export function numberedEvent(number) {
  return {
    kind: 1,
    secondaryKind: 48,
    name: 'DT-610',
    position: { lat: 37.61, lon: -122.38, altM: 900.5 },
    headingDeg: 271.5,
    uFps: 412.25,
    vFps: -3.5,
    flags: number,
  };
}
