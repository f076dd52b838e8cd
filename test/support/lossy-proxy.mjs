import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { seededRandom } from './random.mjs';

const LOOPBACK = '127.0.0.1';

/**
 * A bad network in front of a UDP port on loopback. Loss, duplication and delay apply each way, and
 * jitter reorders. `faults` can be changed while it runs, and `onDatagram(bytes, toDaemon)` sees all.
 */
export async function lossyProxy(targetPort, { seed = 1, onDatagram, ...initial } = {}) {
  const faults = { loss: 0, duplication: 0, delayMs: 0, jitterMs: 0, ...initial };
  const random = seededRandom(seed);
  const upstreams = new Map();
  const open = new Set();

  function newSocket() {
    const socket = createSocket({ type: 'udp4', recvBufferSize: 4 * 1024 * 1024 });
    open.add(socket);
    return socket.bind(0, LOOPBACK);
  }

  function closeSocket(socket) {
    if (open.delete(socket)) socket.close();
  }

  function pass(bytes, socket, port) {
    onDatagram?.(bytes, port === targetPort);
    if (random.chance(faults.loss)) return;
    const send = () => open.has(socket) && socket.send(bytes, port, LOOPBACK);
    for (let copies = random.chance(faults.duplication) ? 2 : 1; copies > 0; copies--) {
      const delayMs = faults.delayMs + random() * faults.jitterMs;
      if (delayMs === 0) send();
      else setTimeout(send, delayMs).unref();
    }
  }

  const front = newSocket();
  front.on('message', (bytes, { port }) => {
    if (!upstreams.has(port))
      upstreams.set(
        port,
        newSocket().on('message', (reply) => pass(reply, front, port)),
      );
    pass(bytes, upstreams.get(port), targetPort);
  });
  await once(front, 'listening');
  const { port } = front.address();
  return {
    port,
    url: `udp://${LOOPBACK}:${port}`,
    faults,
    /** As a NAT does: from now on the daemon sees each client at another port. */
    rebind() {
      for (const socket of upstreams.values()) closeSocket(socket);
      upstreams.clear();
    },
    close() {
      for (const socket of open) closeSocket(socket);
    },
  };
}
