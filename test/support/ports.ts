import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { createServer } from 'node:net';

/** Linux hands out ports from 32,768 up by itself, and other systems from higher still. */
const FIRST_PORT = 12_000;
const PORTS_PER_WORKER = 2500;
const WORKERS = 8;
let takenCount = randomInt(PORTS_PER_WORKER);

/**
 * A port for something that a test may stop and start again. With port 0, any socket of the machine could be given
 * that port while it is down, even that of the client which redials it.
 */
export async function lastingPort() {
  const first = FIRST_PORT + (Number(process.env.VITEST_POOL_ID ?? 0) % WORKERS) * PORTS_PER_WORKER;
  for (let tried = 0; tried < PORTS_PER_WORKER; tried++) {
    const port = first + (takenCount++ % PORTS_PER_WORKER);
    if (await isFree(port)) return port;
  }
  throw new Error(`no port is free from ${first} on`);
}

async function isFree(port) {
  const opens = (socket, open) =>
    new Promise((resolve) => {
      socket.on('error', () => socket.close(() => resolve(false)));
      open(socket, () => socket.close(() => resolve(true)));
    });
  return (
    (await opens(createServer(), (server, done) => server.listen(port, '127.0.0.1', done))) &&
    opens(createSocket('udp4'), (socket, done) => socket.bind(port, '127.0.0.1', done))
  );
}
