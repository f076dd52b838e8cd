import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import protobuf, { type Field, type NamespaceBase, type ReflectionObject, type Root } from 'protobufjs';
import { EmesaryError, messageOf, printable, quoted } from '../../../proto/errors.js';
import { readTextFile } from '../../settings/text-file.js';
import { candidatesFor, type ImportOrder, kindOfPath } from './proto-imports.js';
import { plainProto } from './proto-source.js';

/** protoc supplies these. They hold only the options of its code generators. */
const GENERATOR_OPTIONS = /^google\/protobuf\/\w+_features\.proto$/;

/** Reads .proto files and what they import. A folder among `paths` is a place to look for imports. */
export async function loadRoot(paths: readonly string[]): Promise<Root> {
  const folders = paths.filter((path) => kindOfPath(path) === 'folder');
  const files = paths.filter((path) => !folders.includes(path));
  if (files.length === 0)
    throw new EmesaryError('BAD_FILE', `${quoted(paths.join())} is a folder, for imports; name a .proto file as well`);
  const loader = new Loader({ folders, prefersCurrentFolder: true });
  try {
    return await loader.load(files);
  } catch (thrown) {
    if (loader.guesses.size === 0) throw thrown;
    // The current folder may hold an unrelated file with the name of an import.
    return new Loader({ folders, prefersCurrentFolder: false }).load(files).catch(() => Promise.reject(thrown));
  }
}

export function noMessageIn(path: string): EmesaryError {
  return new EmesaryError('BAD_FILE', `${quoted(path)} defines no message; check --proto`);
}

/** protobufjs's own loader would misread UTF-16, fetch what looks like a URL, and find no descriptor.proto. */
class Loader {
  /** What to say of each import that could mean several files. */
  readonly guesses: Set<string> = new Set();
  private readonly order: ImportOrder;
  private readonly root: Root = new protobuf.Root();
  private readonly loaded: Set<string> = new Set();

  constructor(order: ImportOrder) {
    this.order = order;
  }

  async load(paths: readonly string[]): Promise<Root> {
    for (const path of paths) await this.addFile(resolve(path), true);
    blaming(paths.join(), () => {
      for (const field of fieldsIn(this.root)) followProtoc(field);
      this.root.resolveAll();
    });
    for (const guess of this.guesses) console.warn('%s', `emesary: ${guess}`);
    return this.root;
  }

  private async addFile(path: string, isNamed: boolean): Promise<void> {
    if (!this.isNew(await realpath(path).catch(() => path))) return;
    const source = await readTextFile(path);
    if (isNamed && source.trim() === '') throw noMessageIn(path);
    const { imports = [], weakImports = [] } = blaming(path, () => this.parse(source));
    for (const target of [...imports, ...weakImports]) await this.addImport(target, path);
  }

  /** A file may also be the JSON that `pbjs -t json` writes. */
  private parse(source: string): { imports?: string[] | undefined; weakImports?: string[] | undefined } {
    if (source.startsWith('{')) {
      this.root.addJSON(JSON.parse(source).nested);
      return {};
    }
    const plain = plainProto(source);
    return protobuf.parse(plain, this.root, { keepCase: !parsesInCamelCase(plain) });
  }

  private async addImport(target: string, importer: string): Promise<void> {
    if (GENERATOR_OPTIONS.test(target)) return;
    const standardName = /google\/protobuf\/\w+\.proto$/.exec(target)?.[0];
    const builtIn = standardName && protobuf.common.get(standardName);
    if (builtIn) {
      if (this.isNew(standardName)) this.root.addJSON(builtIn.nested ?? {});
      return;
    }
    // Two trees may each have a copy of descriptor.proto.
    if (standardName && !this.isNew(standardName)) return;
    const [file, other] = candidatesFor(target, importer, this.order);
    if (file === undefined) {
      const fault = `cannot read ${quoted(target)}: there is no such file, and ${quoted(importer)} imports it`;
      throw new EmesaryError('BAD_FILE', `${fault}; name the folder to import it from with another --proto`);
    }
    if (other !== undefined) {
      const guess = `the import ${quoted(target)} is taken as ${quoted(file)}, not ${quoted(other)}`;
      this.guesses.add(`${guess}; to choose, name its folder with another --proto`);
    }
    await this.addFile(file, false);
  }

  private isNew(name: string): boolean {
    return this.loaded.size < this.loaded.add(name).size;
  }
}

function blaming<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    const fault = printable(messageOf(cause).slice(0, 300));
    throw new EmesaryError('BAD_FILE', `${quoted(path)} is not a valid .proto file: ${fault}`, { cause });
  }
}

/** Values may use protobufjs's own names, such as addressLine_1. But those can clash, as with `reserved "userId"`. */
function parsesInCamelCase(source: string): boolean {
  try {
    protobuf.parse(source);
    return true;
  } catch {
    return false;
  }
}

function fieldsIn(namespace: NamespaceBase): Field[] {
  const own = namespace instanceof protobuf.Type ? namespace.fieldsArray : [];
  const nested = namespace.nestedArray.flatMap((inner) => {
    if (inner instanceof protobuf.Field) return [inner];
    return inner instanceof protobuf.Namespace ? fieldsIn(inner) : [];
  });
  return [...own, ...nested];
}

/** protobufjs looks for a field's type inside the neighbouring messages first, and so may find a namesake. */
function followProtoc(field: Field): void {
  if (Object.hasOwn(protobuf.types.basic, field.type) || field.type.startsWith('.')) return;
  for (let scope = (field.declaringField ?? field).parent; scope; scope = scope.parent) {
    const found = field.type.split('.').reduce(childOf, scope);
    if (!(found instanceof protobuf.Type || found instanceof protobuf.Enum)) continue;
    field.type = found.fullName;
    // The field of `group MyGroup` is called mygroup.
    if (Reflect.get(found, 'group') === true && !field.declaringField)
      Object.assign(field, { protoName: found.name.toLowerCase() });
    return;
  }
}

function childOf(parent: ReflectionObject | null, name: string): ReflectionObject | null {
  return parent instanceof protobuf.Namespace ? parent.get(name) : null;
}
