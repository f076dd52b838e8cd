import { connectAsync } from 'mqtt';
import { decode, encode } from '../geo-event.mjs';

const AT_MOST_ONCE = { qos: 0 };

// Nagle's algorithm stays on, as in both manuals: turning it off lowered the throughput and gained no latency.
const open = ({ port }) => connectAsync(`mqtt://127.0.0.1:${port}`);

export async function publisher(endpoint) {
  const client = await open(endpoint);
  // MQTT.js adds a listener for each publish that finds the socket full, which a burst does.
  client.stream.setMaxListeners(0);
  return (event) => client.publish('geo', encode(event), AT_MOST_ONCE);
}

export async function subscriber(endpoint, receive) {
  const client = await open(endpoint);
  client.on('message', (_topic, bytes) => receive(decode(bytes)));
  await client.subscribeAsync('geo', AT_MOST_ONCE);
}
