import protobuf, { type NamespaceBase, type Type } from 'protobufjs';
import protojson from 'protobufjs/ext/protojson.js';
import { EmesaryError, messageOf, printable, quoted } from '../../../proto/errors.js';
import { encodeProtoJson } from './proto-json.js';
import { loadRoot, noMessageIn } from './proto-loader.js';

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
      return encodeProtoJson(message, json);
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
  const files = new ProtoFiles(await loadRoot(paths));
  if (files.isEmpty) throw noMessageIn(paths.join());
  return files;
}
