// What the tests of loss share.
import { defineNotification, GeoEventKind, GeoEventNotification } from '../../clients/index.js';
import { urlOf } from './world.js';

export const Note = defineNotification('Note');
export const Noise = defineNotification('Noise');
export const collision = (lat) =>
  new GeoEventNotification({ kind: GeoEventKind.Collision, position: { lat, lon: 0, altM: 0 } }, { ident: 'tank' });
export const named = ({ gaps }) =>
  gaps.filter(({ type }) => type).map(({ type, callsign, count }) => ({ type, callsign, count }));
export const unnamed = ({ gaps }) => gaps.filter(({ type }) => !type).map(({ reason, count }) => ({ reason, count }));

/** A sender that has its events acknowledged, and is gone. */
export function visit(world, host, daemon, values) {
  const visitor = world.client(host, urlOf(daemon), { sends: [Note] });
  for (const value of values) visitor.send(new Note(value));
  world.flush(visitor);
  visitor.link.close();
  world.until(() => visitor.link.state === 'closed');
}
