import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve, sep } from 'node:path';

/** protoc supplies these files. protobufjs has copies of them, in the same layout. */
const STANDARD_FOLDER = 'google/protobuf/';

export interface ImportOrder {
  /** The folders that the user named. They come first, in order, like protoc's -I. */
  readonly folders: readonly string[];
  /** protoc's default is the current folder. Otherwise the folders around the importing file come first. */
  readonly prefersCurrentFolder: boolean;
}

/** The files that an import could mean, the best first. */
export function candidatesFor(target: string, importer: string, order: ImportOrder): string[] {
  const among = (folders: readonly string[]): string[] =>
    [...new Set(folders.map((folder) => resolve(folder, target)))].filter((file) => file !== importer && isFile(file));
  const named = among(order.folders);
  if (named.length > 0) return named.slice(0, 1);
  const current = process.cwd();
  const isFirst = order.prefersCurrentFolder && importer.startsWith(current + sep);
  const found = among([...(isFirst ? [current] : []), ...foldersAbove(importer), current]);
  if (found.length > 0 || !target.startsWith(STANDARD_FOLDER)) return found;
  return among([dirname(createRequire(import.meta.url).resolve('protobufjs/package.json'))]);
}

function foldersAbove(path: string): string[] {
  const folder = dirname(path);
  return folder === path ? [] : [folder, ...foldersAbove(folder)];
}

function isFile(path: string): boolean {
  return kindOfPath(path) === 'file';
}

/** Nothing for what cannot be looked at. Reading it then gives the reason. */
export function kindOfPath(path: string): 'file' | 'folder' | undefined {
  try {
    return statSync(path).isDirectory() ? 'folder' : 'file';
  } catch {
    return undefined;
  }
}
