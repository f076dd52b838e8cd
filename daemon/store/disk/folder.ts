// What is in a data folder, and the checks that come before anything in it is changed. docs/storage.md describes it.
import { mkdir, open, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { endianness } from 'node:os';
import { dirname, join } from 'node:path';
import { EmesaryError, messageOf, printable, quoted } from '../../../proto/errors.js';
import type { Log } from '../../settings/log.js';
import { readTextFile } from '../../settings/text-file.js';
import type { Shelf } from '../shelf.js';
import { checkPages } from './data-file.js';
import { causeOf, damaged, refusal } from './faults.js';
import { type Database, LmdbShelf } from './lmdb-shelf.js';
import { isLockName, lockFolder } from './lock.js';

const FORMAT = 1;
const FORMAT_FILE = 'emesary-format';
/** The format file has this name until the folder is complete, so that a start which was killed can begin again. */
const UNFINISHED_FILE = 'emesary-format.new';
const DATA_FILE = 'data.mdb';
const READERS_FILE = 'lock.mdb';
const READERS_FILE_BYTES = 16 * 1024;
/** What systems and people put in a folder that they think of as empty. */
const LITTER = ['lost+found', '.DS_Store', '.gitkeep', '.gitignore', '.keep', 'desktop.ini', 'Thumbs.db'];
/** Only addresses. LMDB maps a file that outgrows them again. */
const MAP_BYTES = 2 ** 30;

export interface DataFolder {
  readonly shelf: Shelf;
  close(): Promise<void>;
}

/** Makes the folder if there is none. One that is refused is left as it was. */
export async function openFolder(folder: string, log: Log): Promise<DataFolder> {
  try {
    const lmdb = await loadLmdb();
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await inspect(folder);
    const unlock = await lockFolder(folder);
    try {
      const shelf = await openShelf(folder, lmdb, log);
      return { shelf, close: () => shelf.close().finally(unlock) };
    } catch (error) {
      await unlock();
      throw error;
    }
  } catch (thrown) {
    throw thrown instanceof EmesaryError ? thrown : refusal(folder, causeOf(thrown), thrown);
  }
}

async function loadLmdb(): Promise<typeof import('lmdb')> {
  if (endianness() !== 'LE' || !process.arch.includes('64'))
    throw new EmesaryError('BAD_SETTING', '--data needs a 64-bit, little-endian machine; leave it out');
  try {
    return await import('lmdb');
  } catch (cause) {
    const why = printable(messageOf(cause).split('\n')[0] ?? '');
    const cure = 'install emesary-bridge with its optional dependencies, or leave out --data';
    throw new EmesaryError('BAD_SETTING', `--data needs the package lmdb, which did not load (${why}); ${cure}`, {
      cause,
    });
  }
}

async function inspect(folder: string): Promise<'new' | 'ours'> {
  const names = (await readdir(folder)).filter((name) => !isLockName(name) && !LITTER.includes(name));
  if (!names.includes(FORMAT_FILE)) {
    if (!names[0] || names.includes(UNFINISHED_FILE)) return 'new';
    const why = `it holds ${quoted(names[0])}, and no file ${quoted(FORMAT_FILE)}`;
    throw refusal(folder, `${why}; name an empty folder, or one that a daemon made`);
  }
  const text = (await readTextFile(join(folder, FORMAT_FILE))).trim();
  if (!/^[1-9]\d{0,8}$/.test(text)) throw damaged(folder, `${FORMAT_FILE} holds no version`);
  if (Number(text) > FORMAT)
    throw refusal(folder, `it has format ${text}, and this release reads format ${FORMAT}; upgrade emesary-bridge`);
  if (!names.includes(DATA_FILE)) throw damaged(folder, `${DATA_FILE} is missing`);
  return 'ours';
}

async function openShelf(folder: string, lmdb: typeof import('lmdb'), log: Log): Promise<LmdbShelf> {
  // Again, since another daemon may have come and gone before we had the lock.
  const isNew = (await inspect(folder)) === 'new';
  if (isNew) await begin(folder);
  const file = await open(join(folder, DATA_FILE), 'r+');
  let database: Database | undefined;
  try {
    if (!isNew) checkDataFile(folder, file.fd);
    await fillReadersFile(join(folder, READERS_FILE));
    database = lmdb.open({
      path: folder,
      noSubdir: false,
      encoding: 'binary',
      keyEncoding: 'binary',
      mapSize: MAP_BYTES,
      overlappingSync: false,
      // Its own batches have a promise that nobody can catch.
      eventTurnBatching: false,
    });
    if (isNew) await complete(folder);
    return new LmdbShelf(folder, database, file, log);
  } catch (error) {
    await database?.close();
    await file.close();
    throw error;
  }
}

function checkDataFile(folder: string, fd: number): void {
  try {
    checkPages(fd);
  } catch (cause) {
    throw damaged(folder, `${DATA_FILE}: ${messageOf(cause)}`, cause);
  }
}

async function begin(folder: string): Promise<void> {
  await writeFile(join(folder, UNFINISHED_FILE), `${FORMAT}\n`);
  await sync(folder);
  await rm(join(folder, READERS_FILE), { force: true });
  await writeFile(join(folder, DATA_FILE), '', { mode: 0o600 });
}

async function complete(folder: string): Promise<void> {
  for (const name of [DATA_FILE, UNFINISHED_FILE]) await sync(join(folder, name));
  await rename(join(folder, UNFINISHED_FILE), join(folder, FORMAT_FILE));
  await sync(folder);
  // The folder may be new itself. Its parent need not be ours to read.
  await sync(dirname(folder)).catch(() => undefined);
}

/** LMDB would map a file with holes, and on a full disk, touching one kills the process. */
async function fillReadersFile(path: string): Promise<void> {
  const size = await stat(path).then(
    (stats) => stats.size,
    () => 0,
  );
  if (size < READERS_FILE_BYTES) await writeFile(path, new Uint8Array(READERS_FILE_BYTES), { mode: 0o600 });
}

async function sync(path: string): Promise<void> {
  // Windows syncs no folder, nor a file that is open only for reading.
  if (process.platform === 'win32') return;
  const handle = await open(path, 'r');
  await handle.sync().finally(() => handle.close());
}
