// A bridge string is a run of records: "!" sequence "!" type "!" body "~".
import type { AircraftControl } from '../../../clients/notifications/aircraft-control.js';
import type { GeoEvent } from '../../../clients/notifications/geo-event.js';
import { EmesaryError } from '../../../proto/errors.js';
import { placeFault } from '../../../proto/geo.js';
import { malformed } from '../../../proto/wire/reader.js';
import { type FieldFitter, FieldReader, writeInteger } from './fields.js';
import type { Protocol } from './properties.js';

export const TypeId = { AircraftControl: 17, GeoEvent: 18 } as const;
export const FRAMING_BYTES = 9;
/** The most that a simulator accepts, and in protocol 1 the most with which any GeoEvent fits a datagram. */
export const MAX_TEXT_BYTES: Readonly<Record<Protocol, number>> = { 1: 104, 2: 123 };

const STEPS_PER_DEGREE = 1e6;
const FPS_PER_STEP = 10;
const CONTROL_STEP = 1000;

export interface BridgeRecord {
  sequence: number;
  typeId: number;
  body: string;
}

/** Whatever lies between two framed records is a piece too, so a damaged record spoils no other. */
export function splitRecords(bridgeString: string): string[] {
  return bridgeString.split(/(![^!~]{4}![^!~]![^!~]*~)/).filter((piece) => piece !== '');
}

export function readRecord(raw: string): BridgeRecord {
  const [, sequence, typeId, body] = /^!([^!~]{4})!([^!~])!([^!~]*)~$/.exec(raw) ?? [];
  if (sequence === undefined || typeId === undefined || body === undefined) throw malformed('a record is not framed');
  return { sequence: new FieldReader(sequence).integer(4), typeId: new FieldReader(typeId).integer(1), body };
}

export function writeRecord({ sequence, typeId, body }: BridgeRecord): string {
  return `!${writeInteger(sequence, 4)}!${writeInteger(typeId, 1)}!${body}~`;
}

export function readGeoEvent(body: string): GeoEvent {
  const fields = new FieldReader(body);
  const event = {
    position: {
      lat: fields.integer(4) / STEPS_PER_DEGREE,
      lon: fields.integer(4) / STEPS_PER_DEGREE,
      altM: fields.integer(3),
    },
    name: fields.text(),
    kind: fields.integer(1),
    secondaryKind: fields.integer(1),
    uFps: fields.integer(2) * FPS_PER_STEP,
    vFps: fields.integer(2) * FPS_PER_STEP,
    wFps: fields.integer(2) * FPS_PER_STEP,
    remoteCallsign: fields.text(),
    flags: fields.integer(1),
  };
  fields.end();
  const fault = placeFault(event.position.lat, event.position.lon);
  if (fault) throw malformed(fault);
  return event;
}

export function writeGeoEvent(event: GeoEvent, fit: FieldFitter): string {
  const { position, uFps = 0, vFps = 0, wFps = 0 } = event;
  return [
    fit.measure(position.lat * STEPS_PER_DEGREE, 4),
    fit.measure(position.lon * STEPS_PER_DEGREE, 4),
    fit.measure(position.altM, 3),
    fit.text(event.name ?? ''),
    writeInteger(event.kind, 1),
    writeInteger(event.secondaryKind ?? 0, 1),
    ...[uFps, vFps, wFps].map((fps) => fit.measure(fps / FPS_PER_STEP, 2)),
    fit.text(event.remoteCallsign ?? ''),
    writeInteger(event.flags ?? 0, 1),
  ].join('');
}

export function readControl(body: string): AircraftControl {
  const fields = new FieldReader(body);
  const control = { eventType: fields.integer(2), eventValue: fields.integer(4) * CONTROL_STEP };
  fields.end();
  return control;
}

/** The value may be any JSON that a client sent under the type's name. */
export function writeControl(value: unknown, fit: FieldFitter): string {
  const { eventType, eventValue }: Record<string, unknown> = Object(value);
  if (typeof eventType !== 'number' || typeof eventValue !== 'number')
    throw new EmesaryError('BAD_VALUE', 'a control needs the numbers eventType and eventValue');
  return writeInteger(eventType, 2) + fit.measure(eventValue / CONTROL_STEP, 4);
}
