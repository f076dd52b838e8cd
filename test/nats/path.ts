import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** A TCP server on loopback, until the test ends. `open` has its connections. */
export async function tcpServer(handleSocket) {
  const open = new Set();
  const server = createServer((socket) => {
    open.add(socket.on('error', () => undefined).on('close', () => open.delete(socket)));
    handleSocket(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of open) socket.destroy();
    server.close();
  });
  return { open, url: `nats://127.0.0.1:${server.address().port}` };
}

/** The path to a server. `up` and `down` have the `bytesPerMs` of each direction, and at 0 it is dead. */
export async function pathTo({ port }) {
  const direction = () => ({ bytesPerMs: Number.POSITIVE_INFINITY, carriedBytes: 0 });
  const [up, down] = [direction(), direction()];
  const carry = (from, to, way) => {
    from.on('close', () => to.destroy());
    from.on('data', (data) => {
      if (way.bytesPerMs === 0) return void from.pause();
      way.carriedBytes += data.length;
      to.write(data);
      if (way.bytesPerMs === Number.POSITIVE_INFINITY) return;
      from.pause();
      setTimeout(() => from.resume(), data.length / way.bytesPerMs);
    });
  };
  const { url } = await tcpServer((client) => {
    const server = connect(port, '127.0.0.1').on('error', () => undefined);
    carry(client, server, up);
    carry(server, client, down);
  });
  return { url, up, down };
}
