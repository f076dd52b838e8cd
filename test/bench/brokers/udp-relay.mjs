// A ceiling: it passes each datagram on unread, and promises nothing. An empty one subscribes, and is echoed.
import { relaySocket } from '../contenders/udp-relay.mjs';
import { announce, LOOPBACK } from './announce.mjs';

const subscribers = [];
const socket = announce(relaySocket()).on('message', (datagram, { port }) => {
  if (datagram.length > 0) for (const subscriber of subscribers) socket.send(datagram, subscriber, LOOPBACK);
  else {
    subscribers.push(port);
    socket.send(datagram, port, LOOPBACK);
  }
});
socket.bind(0, LOOPBACK);
