import { fstatSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import type { Change } from '../shelf.js';
import { readHeader } from './data-file.js';

const MIB = 1024 * 1024;
/** Deleting takes room too, since LMDB copies each page that it changes. */
const RESERVE_BYTES = 4 * MIB;
const KEY_BYTES = 64;
/** Pages are split in halves, and a larger record is rounded up to whole ones. */
const SPREAD = 3;

/**
 * Takes room on the disk before LMDB needs it, by filling the end of the file with zeros. So a full disk shows here, with its
 * true cause, while there is still room to finish jobs. LMDB would print its own errors, and could not delete anything.
 */
export class Room {
  private readonly file: FileHandle;
  private readonly zeros: Uint8Array = new Uint8Array(MIB);

  constructor(file: FileHandle) {
    this.file = file;
  }

  /** Rejects unless the changes fit beside the reserve. No commit may be under way. */
  async makeFor(changes: readonly Change[]): Promise<void> {
    const { endBytes, usedBytes, pageBytes } = readHeader(this.file.fd);
    let neededBytes = RESERVE_BYTES;
    for (const { value } of changes)
      if (value) neededBytes += Math.min(SPREAD * (value.length + KEY_BYTES), value.length + pageBytes);
    let { size } = fstatSync(this.file.fd);
    try {
      while (size < endBytes + neededBytes) size += (await this.file.write(this.zeros, 0, MIB, size)).bytesWritten;
    } catch (error) {
      if (size < usedBytes + neededBytes) throw error;
    }
  }

  /** Rejects if the file cannot be written to. It changes nothing. */
  async probe(): Promise<void> {
    const position = fstatSync(this.file.fd).size - 1;
    const { buffer } = await this.file.read(new Uint8Array(1), 0, 1, position);
    await this.file.write(buffer, 0, 1, position);
  }
}
