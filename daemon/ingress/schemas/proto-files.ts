import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import protobuf, { type NamespaceBase, type Root, type Type } from 'protobufjs';
import protojson from 'protobufjs/ext/protojson.js';
import { EmesaryError, messageOf, printable, quoted } from '../../../proto/errors.js';
import { readTextFile } from '../../settings/text-file.js';

/** The messages of a user's .proto files, each known by its own name and by that with its package. */
export class ProtoFiles {
  private readonly byName: Map<string, Set<Type>> = new Map();

  constructor(root: NamespaceBase) {
    this.index(root);
  }

  get isEmpty(): boolean {
    return this.byName.size === 0;
  }

  /** Takes protobuf's standard JSON form. Returns nothing for a type that is no message of these files. */
  encode(type: string, json: unknown): Uint8Array | undefined {
    const message = this.messageNamed(type);
    if (!message) return undefined;
    try {
      const value = protojson.fromJson(message, json);
      checkNotRounded(json, () => protojson.toJson(message, value));
      return message.encode(value).finish();
    } catch (cause) {
      const fault = printable(messageOf(cause).slice(0, 300));
      throw new EmesaryError('BAD_VALUE', `the value does not fit the message ${quoted(type)}: ${fault}`, { cause });
    }
  }

  /** Gives protobuf's standard JSON form, or nothing for a type that is no message of these files. */
  decode(type: string, bytes: Uint8Array): unknown {
    const message = this.messageNamed(type);
    return message && protojson.toJson(message, message.decode(bytes));
  }

  private messageNamed(name: string): Type | undefined {
    const found = [...(this.byName.get(name) ?? [])];
    if (found.length <= 1) return found[0];
    const exact = found.find(({ fullName }) => fullName === `.${name}`);
    if (exact) return exact;
    const names = found.map(({ fullName }) => fullName.slice(1)).join(' or ');
    throw new EmesaryError('BAD_VALUE', `${quoted(name)} could be ${names}; use the full name`);
  }

  private index(namespace: NamespaceBase): void {
    // An import of google.protobuf.Timestamp is not to take over a user's JSON type called Timestamp.
    if (namespace.fullName === '.google.protobuf') return;
    for (const nested of namespace.nestedArray) {
      if (nested instanceof protobuf.Type) {
        for (const name of [nested.name, nested.fullName.slice(1)])
          this.byName.set(name, (this.byName.get(name) ?? new Set<Type>()).add(nested));
      }
      if (nested instanceof protobuf.Namespace) this.index(nested);
    }
  }
}

export async function loadProtoFiles(paths: readonly string[]): Promise<ProtoFiles> {
  const root = Object.assign(new protobuf.Root(), { resolvePath: findImport });
  for (const path of paths) {
    try {
      await load(root, path);
    } catch (cause) {
      if (cause instanceof EmesaryError) throw cause;
      throw new EmesaryError('BAD_FILE', `${quoted(path)} is not a valid .proto file: ${printable(messageOf(cause))}`, {
        cause,
      });
    }
  }
  const files = new ProtoFiles(root);
  if (files.isEmpty) throw noMessageIn(paths.join());
  return files;
}

function noMessageIn(path: string): EmesaryError {
  return new EmesaryError('BAD_FILE', `${quoted(path)} defines no message; check --proto`);
}

/** JSON.parse has rounded any number above 2^53. That suits a double, but not a 64-bit field, whose standard form is text. */
function checkNotRounded(given: unknown, standardForm: () => unknown): void {
  const rounded = new Set(leavesOf(given).filter((leaf) => Number.isInteger(leaf) && !Number.isSafeInteger(leaf)));
  if (rounded.size === 0) return;
  const taken = leavesOf(standardForm()).find((leaf) => typeof leaf === 'string' && rounded.has(Number(leaf)));
  if (taken !== undefined) throw new Error(`a number near ${taken} is too long to be exact in JSON; put it in quotes`);
}

function leavesOf(json: unknown): unknown[] {
  return typeof json === 'object' && json !== null ? Object.values(json).flatMap(leavesOf) : [json];
}

function load(root: Root, path: string): Promise<unknown> {
  return new Promise((resolve, reject) => {
    // The library's own reader would misread UTF-16, and would fetch what looks like a URL.
    // It throws an unknown field type at the reader, and not at the caller.
    const fetch = (file: string, done: (error: null, source: string) => void): void => {
      if (!existsSync(file) && file !== findImport('', path)) {
        const fault = `cannot read ${quoted(file)}: there is no such file, and ${quoted(path)} imports it`;
        reject(new EmesaryError('BAD_FILE', `${fault}; put it there or in a folder above`));
        return;
      }
      readTextFile(file)
        .then((source) => {
          if (source.trim() === '') throw noMessageIn(file);
          done(null, source.replace(/\r\n?/g, '\n'));
        })
        .catch(reject);
    };
    Object.assign(root, { fetch }).load(path).then(resolve, reject);
  });
}

/** An import is usually relative to some folder above the file that has it. */
function findImport(importer: string, target: string): string {
  if (importer === '') return resolve(target);
  for (let folder = dirname(importer); folder !== dirname(folder); folder = dirname(folder))
    if (existsSync(resolve(folder, target))) return resolve(folder, target);
  return resolve(dirname(importer), target);
}
