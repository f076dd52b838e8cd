// A daemon holds a folder by listening on a socket in it. The kernel ends that when the daemon dies, and any process that
// sees the folder can try the socket, whatever its container. A process id would tell neither.
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { open, readdir, realpath, rm } from 'node:fs/promises';
import { connect, createServer, type Server } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { systemCodeOf } from '../../../clients/transports/unreachable.js';
import { refusal } from './faults.js';

/** The least that any system allows. */
const MAX_SOCKET_PATH_BYTES = 103;
const ATTEMPTS = 5;
const MAX_BACK_OFF_MS = 100;
const IN_USE = 'another daemon has it open; stop that one, or give each daemon its own folder';

export type Unlock = () => Promise<void>;

export function isLockName(name: string): boolean {
  return /^lock-[0-9a-f]{8}$/.test(name);
}

/** Changes nothing in a folder that is held. */
export async function lockFolder(folder: string): Promise<Unlock> {
  if (process.platform === 'win32') return lockByPipe(folder);
  const handle = await open(folder, 'r');
  try {
    const isShort = Buffer.byteLength(join(folder, 'lock-00000000')) <= MAX_SOCKET_PATH_BYTES;
    if (!isShort && process.platform !== 'linux')
      throw refusal(folder, 'its path is too long for a socket; name it by a shorter link');
    const server = await claim(isShort ? folder : `/proc/self/fd/${handle.fd}`);
    if (!server) throw refusal(folder, IN_USE);
    return () => stop(server).finally(() => handle.close());
  } catch (error) {
    await handle.close();
    throw error;
  }
}

/** Each listens before its last look, so of two that start together at least one sees the other. */
async function claim(folder: string): Promise<Server | undefined> {
  const locks = async (): Promise<string[]> =>
    (await readdir(folder)).filter(isLockName).map((name) => join(folder, name));
  for (let attempt = 0; attempt < ATTEMPTS && !(await isAnyHeld(await locks())); attempt++) {
    const own = join(folder, `lock-${randomBytes(4).toString('hex')}`);
    const server = await listen(own);
    const all = await locks();
    const others = all.filter((path) => path !== own);
    if (all.includes(own) && !(await isAnyHeld(others))) {
      await Promise.allSettled(others.map((path) => rm(path)));
      return server;
    }
    await stop(server);
    await delay(Math.random() * MAX_BACK_OFF_MS);
  }
  return undefined;
}

async function isAnyHeld(paths: readonly string[]): Promise<boolean> {
  for (const path of paths) {
    const socket = connect(path);
    const code = await once(socket, 'connect').then(() => '', systemCodeOf);
    socket.destroy();
    if (!['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(code)) return true;
  }
  return false;
}

/** Windows has no sockets in folders, and allows one pipe of a name. */
async function lockByPipe(folder: string): Promise<Unlock> {
  const name = createHash('sha256')
    .update((await realpath(folder)).toLowerCase())
    .digest('hex');
  const server = await listen(`\\\\.\\pipe\\emesary-${name}`).catch((cause: unknown) =>
    Promise.reject(systemCodeOf(cause) === 'EADDRINUSE' ? refusal(folder, IN_USE) : cause),
  );
  return () => stop(server);
}

/** Writable by all, or a daemon of another user could not tell that this one has died. */
async function listen(path: string): Promise<Server> {
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen({ path, writableAll: true, exclusive: true }), 'listening');
  return server.on('error', () => undefined);
}

function stop(server: Server): Promise<void> {
  return new Promise((resolve) => server.close(() => resolve()));
}
