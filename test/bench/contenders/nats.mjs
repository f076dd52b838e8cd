// Subscriptions take callbacks, which the manual of nats.js offers as quicker than its iterators.
// The client gathers what one turn publishes into one write, so nothing is flushed by hand.
import { connect } from '@nats-io/transport-node';
import { METRES_PER_DEGREE } from '../flight.mjs';
import { decode, encode } from '../geo-event.mjs';

/** Small cells keep down what arrives from beyond the area: about a third more, against 160% for whole radii. */
const CELLS_PER_RADIUS = 4;
/** How far a peer flies, in cells, before it works out its subscriptions again. */
const SLACK_CELLS = 0.1;

const open = ({ port }) => connect({ servers: `127.0.0.1:${port}`, noEcho: true });

function decoding(receive) {
  return (error, message) => {
    if (error) throw error;
    receive(decode(message.data));
  };
}

export async function publisher(endpoint) {
  const connection = await open(endpoint);
  return (event) => connection.publish('geo', encode(event));
}

export async function subscriber(endpoint, receive) {
  const connection = await open(endpoint);
  connection.subscribe('geo', { callback: decoding(receive) });
  await connection.flush();
}

const subjectAt = (x, y) => `geo.${Math.floor(x)}.${Math.floor(y)}`;

function subjectsAround(x, y) {
  const reach = CELLS_PER_RADIUS + SLACK_CELLS;
  const apart = (cell, point) => Math.max(0, cell - point, point - cell - 1);
  const subjects = new Set();
  for (let column = Math.floor(x - reach); column <= x + reach; column++) {
    for (let row = Math.floor(y - reach); row <= y + reach; row++) {
      if (Math.hypot(apart(column, x), apart(row, y)) <= reach) subjects.add(subjectAt(column, row));
    }
  }
  return subjects;
}

/** One subject for each map cell. A peer subscribes to the cells that its area touches. */
export async function swarmPeer(endpoint, area, receive) {
  const connection = await open(endpoint);
  const cellsPerDegree = (METRES_PER_DEGREE * CELLS_PER_RADIUS) / area.radiusM;
  const callback = decoding(receive);
  const subscriptions = new Map();
  let centre;

  function follow(x, y) {
    centre = { x, y };
    const wanted = subjectsAround(x, y);
    for (const [subject, subscription] of subscriptions) {
      if (wanted.delete(subject)) continue;
      subscription.unsubscribe();
      subscriptions.delete(subject);
    }
    for (const subject of wanted) subscriptions.set(subject, connection.subscribe(subject, { callback }));
  }

  follow(area.lon * cellsPerDegree, area.lat * cellsPerDegree);
  await connection.flush();
  return (event) => {
    const x = event.position.lon * cellsPerDegree;
    const y = event.position.lat * cellsPerDegree;
    if (Math.hypot(x - centre.x, y - centre.y) > SLACK_CELLS) follow(x, y);
    connection.publish(subjectAt(x, y), encode(event));
  };
}
