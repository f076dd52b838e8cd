import { io } from 'socket.io-client';
import { decode, encode } from '../geo-event.mjs';
import { SOCKET_IO_OPTIONS } from './socket-io-options.mjs';

function open({ port }) {
  const socket = io(`ws://127.0.0.1:${port}`, { ...SOCKET_IO_OPTIONS, forceNew: true });
  return new Promise((resolve, reject) => socket.once('connect', () => resolve(socket)).once('connect_error', reject));
}

export async function publisher(endpoint) {
  const socket = await open(endpoint);
  return (event) => socket.emit('geo', encode(event));
}

export async function subscriber(endpoint, receive) {
  const socket = await open(endpoint);
  socket.on('geo', (bytes) => receive(decode(bytes)));
  await socket.emitWithAck('join');
}
