import { type Logger, pino } from 'pino';
import { printable } from '../../proto/errors.js';
import type { LogLevel } from './settings.js';

export type Log = Logger;

/** Logs go to standard error: readable on a terminal, and JSON lines otherwise. */
export async function createLog(level: LogLevel): Promise<Log> {
  const format = process.stderr.isTTY
    ? (await import('pino-pretty')).prettyFactory({
        ignore: 'pid,hostname',
        singleLine: true,
        colorize: false,
        translateTime: 'SYS:HH:MM:ss.l',
      })
    : (line: string): string => line;
  // JSON escapes most control characters, but not those that reorder text or that are above ASCII.
  return pino({ level }, { write: (line: string) => process.stderr.write(`${printable(format(line).trimEnd())}\n`) });
}
