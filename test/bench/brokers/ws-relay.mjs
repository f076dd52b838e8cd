// A ceiling: it passes each frame on unread, and promises nothing.
import { WebSocketServer } from 'ws';
import { announce, LOOPBACK } from './announce.mjs';

const subscribers = [];
announce(new WebSocketServer({ host: LOOPBACK, port: 0 })).on('connection', (socket, { url }) => {
  // The clients' process ends without a goodbye.
  socket.on('error', () => socket.terminate());
  if (url === '/subscribe') subscribers.push(socket);
  socket.on('message', (frame) => {
    for (const subscriber of subscribers) subscriber.send(frame);
  });
});
