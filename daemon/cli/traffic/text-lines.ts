import { open } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { EmesaryError, quoted } from '../../../proto/errors.js';
import { cannotRead, encodingOf, MAX_TEXT_BYTES } from '../../settings/text-file.js';

const LF = 0x0a;
const CR = 0x0d;

/** Reads a text file a line at a time, without the line ends, in the forms that `readTextFile` takes. */
export class TextLines implements AsyncIterable<string> {
  /** Unknown for a pipe. */
  readonly totalBytes: number | undefined;
  readBytes: number = 0;
  private readonly stream: Readable;
  private readonly path: string;
  private lineNumber: number = 0;
  private closed: boolean = false;

  private constructor(stream: Readable, path: string, totalBytes: number | undefined) {
    this.stream = stream;
    this.path = path;
    this.totalBytes = totalBytes;
  }

  /** The path - is standard input. */
  static async open(path: string): Promise<TextLines> {
    if (path === '-') return new TextLines(process.stdin, path, undefined);
    const file = await open(path).catch((cause: unknown) => Promise.reject(cannotRead(path, cause)));
    return new TextLines(file.createReadStream(), path, (await file.stat()).size);
  }

  /** An error that names the line which was read last. */
  fault(message: string): EmesaryError {
    return new EmesaryError(
      'BAD_FILE',
      `${this.path === '-' ? 'standard input' : quoted(this.path)}, line ${this.lineNumber}: ${message}`,
    );
  }

  close(): void {
    this.closed = true;
    this.stream.destroy();
  }

  /** Lines are cut out as bytes and then decoded, so that text which is none is named by its own line. */
  async *[Symbol.asyncIterator](): AsyncGenerator<string> {
    let rest: Buffer = Buffer.alloc(0);
    let decoder: TextDecoder | undefined;
    let followsCr = false;
    for await (const chunk of this.chunks()) {
      rest = Buffer.concat([rest, chunk]);
      if (rest.length < 2 && !decoder) continue;
      decoder ??= new TextDecoder(encodingOf(rest), { fatal: true });
      for (let end = lineEnd(rest, decoder.encoding); end > 0; end = lineEnd(rest, decoder.encoding)) {
        const line = this.decode(rest.subarray(0, end), decoder);
        rest = rest.subarray(end);
        // The second half of a CRLF, which may come in a later chunk, is no line.
        if (followsCr && line === '\n') this.lineNumber--;
        else yield line.slice(0, -1);
        followsCr = line.endsWith('\r');
      }
      if (rest.length <= MAX_TEXT_BYTES) continue;
      this.lineNumber++;
      throw this.fault(`it is longer than ${MAX_TEXT_BYTES} bytes`);
    }
    if (rest.length > 0 && !this.closed) yield this.decode(rest, decoder ?? new TextDecoder('utf-8', { fatal: true }));
  }

  private async *chunks(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of this.stream) {
        this.readBytes += chunk.length;
        yield chunk;
      }
    } catch (cause) {
      if (!this.closed) throw cannotRead(this.path, cause);
    }
  }

  /** Each line may begin with a byte-order mark, as it does where two files were joined. */
  private decode(bytes: Uint8Array, decoder: TextDecoder): string {
    this.lineNumber++;
    try {
      return decoder.decode(bytes).replace(/^\ufeff+/, '');
    } catch {
      throw this.fault('it is cut off, or is not UTF-8 or UTF-16 text; save the file as UTF-8');
    }
  }
}

/** Where the first line ends, with its CR or LF. Zero if none is whole. */
function lineEnd(bytes: Buffer, encoding: string): number {
  const lfEnd = endOfFirst(LF, bytes, encoding);
  return endOfFirst(CR, lfEnd > 0 ? bytes.subarray(0, lfEnd) : bytes, encoding) || lfEnd;
}

function endOfFirst(character: number, bytes: Buffer, encoding: string): number {
  for (let at = bytes.indexOf(character); at >= 0; at = bytes.indexOf(character, at + 1)) {
    if (encoding === 'utf-8') return at + 1;
    if (encoding === 'utf-16le' && at % 2 === 0 && bytes[at + 1] === 0) return at + 2;
    if (encoding === 'utf-16be' && at % 2 === 1 && bytes[at - 1] === 0) return at + 1;
  }
  return 0;
}
