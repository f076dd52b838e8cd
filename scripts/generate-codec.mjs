// Writes a static, typed codec in proto/generated for each protocol's .proto file. With --check it fails if
// what is committed differs. The output of pbjs needs protobufjs at run time, which would be two fifths of
// the browser SDK, and it reads a uint64 as a Long.
import { readFileSync, writeFileSync } from 'node:fs';
import protobuf from 'protobufjs';

const PROTOCOLS = ['link', 'backbone', 'store'];

const WHOLE_NUMBER = { type: 'number', wireType: 0, zero: '0', read: 'reader.uint()', write: 'whole' };
const SCALARS = {
  uint32: WHOLE_NUMBER,
  uint64: WHOLE_NUMBER,
  double: { type: 'number', wireType: 1, zero: '0', read: 'reader.double()', write: 'double' },
  bool: { type: 'boolean', wireType: 0, zero: 'false', read: 'reader.uint() !== 0', write: 'whole' },
  string: { type: 'string', wireType: 2, zero: "''", read: 'reader.text()', write: 'anyText' },
  bytes: { type: 'Uint8Array', wireType: 2, zero: 'NO_BYTES', read: 'reader.message().rest()', write: 'field' },
};

function describe(field) {
  const { name, repeated, resolvedType } = field;
  const message = resolvedType instanceof protobuf.Type ? resolvedType.name : undefined;
  const kind = message
    ? { type: message, wireType: 2, read: `read${message}(reader.message())` }
    : SCALARS[resolvedType ? 'uint32' : field.type];
  if (!kind || (repeated && kind.wireType !== 2))
    throw new Error(`${field.fullName}: this kind of field is not supported`);
  const tag = field.id * 8 + kind.wireType;
  const written = tag < 128 ? tag : `writer.longTag(${tag})`;
  const put = (value) =>
    message ? `nest(writer, ${written}, write${message}, ${value})` : `writer.${kind.write}(${written}, ${value})`;
  const own = `message.${name}`;
  if (repeated) {
    const write = `for (const item of ${own} ?? []) ${put('item')};`;
    return { name, tag, type: `${kind.type}[]`, zero: '[]', read: `${own}.push(${kind.read})`, write };
  }
  const read = `${own} = ${kind.read}`;
  if (message || field.partOf) {
    return { name, tag, type: `${kind.type} | null`, zero: 'null', read, write: `if (${own} != null) ${put(own)};` };
  }
  return { name, tag, ...kind, read, write: `if (${own}${field.type === 'bytes' ? '?.length' : ''}) ${put(own)};` };
}

function codeFor({ name, fieldsArray }) {
  const fields = fieldsArray.map(describe);
  const lines = (indent, line) => fields.map((field, index) => `${indent}${line(field, index)}`).join('\n');
  return `
export interface ${name} {
${lines('  ', (field) => `${field.name}: ${field.type};`)}
}

function read${name}(reader: Reader): ${name} {
  const message: ${name} = {
${lines('    ', (field) => `${field.name}: ${field.zero},`)}
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
${lines('    ', (field, index) => `${index > 0 ? 'else ' : ''}if (tag === ${field.tag}) ${field.read};`)}
    else reader.skip(tag);
  }
  return message;
}

function write${name}(writer: Writer, message: Fields<${name}>): void {
${lines('  ', (field) => field.write)}
}

export const ${name}: MessageCodec<${name}> = /* @__PURE__ */ codecOf(read${name}, write${name});
`;
}

for (const protocol of PROTOCOLS) {
  const root = new protobuf.Root();
  root.resolvePath = (_, target) => `proto/${target}`;
  const { nestedArray } = root.loadSync(`emesary/v1/${protocol}.proto`).resolveAll().lookup('emesary.v1');
  const messages = nestedArray
    .filter((nested) => nested instanceof protobuf.Type)
    .map(codeFor)
    .join('');
  const code = `// Generated from ${protocol}.proto by scripts/generate-codec.mjs. Do not edit.
import { codecOf, type Fields, type MessageCodec, NO_BYTES${messages.includes('nest(') ? ', nest' : ''} } from '../wire/message-codec.js';
import type { Reader } from '../wire/reader.js';
import type { Writer } from '../wire/writer.js';
${messages}`;
  const path = `proto/generated/${protocol}.ts`;
  if (!process.argv.includes('--check')) writeFileSync(path, code);
  else if (readFileSync(path, 'utf8') !== code) {
    console.error(`${path} is out of date; run npm run generate`);
    process.exitCode = 1;
  }
}
