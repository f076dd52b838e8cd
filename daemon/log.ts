import { type Logger, pino } from 'pino';
import { printable } from '../proto/errors.js';

export type Log = Logger;
export type LogLevel = 'debug' | 'info' | 'warn' | 'error' | 'silent';

/** Logs go to standard error: readable on a terminal, and JSON lines otherwise. */
export async function createLog(level: LogLevel): Promise<Log> {
  if (!process.stderr.isTTY) {
    // JSON escapes most control characters, but not those that reorder text or that are above ASCII.
    return pino(
      { level },
      { write: (line: string): boolean => process.stderr.write(`${printable(line.trimEnd())}\n`) },
    );
  }
  const { prettyFactory } = await import('pino-pretty');
  const pretty = prettyFactory({ ignore: 'pid,hostname', singleLine: true, colorize: false });
  return pino(
    { level },
    { write: (line: string): boolean => process.stderr.write(`${printable(pretty(line).trimEnd())}\n`) },
  );
}
