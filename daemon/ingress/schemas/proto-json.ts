import protobuf, { type Field, type Type } from 'protobufjs';
import protojson from 'protobufjs/ext/protojson.js';
import { pathName } from '../../../clients/notifications/bad-value.js';
import { messageOf } from '../../../proto/errors.js';

type Steps = readonly (string | number)[];

const ANY = '.google.protobuf.Any';
/** Messages that have a JSON form of their own. */
const SPECIAL = /^\.google\.protobuf\.(Timestamp|Duration|FieldMask|Struct|\w*Value)$/;
const WRAPPER = /^\.google\.protobuf\.(Double|Float|U?Int(32|64)|Bool|String|Bytes)Value$/;
/** As in protobufjs, which refuses what is deeper. */
const MAX_DEPTH = 100;

/** Encodes protobuf's standard JSON form. Throws an error that names the field. */
export function encodeProtoJson(type: Type, json: unknown): Uint8Array {
  checkMessage(type, json, []);
  const message = protojson.fromJson(type, json);
  mend(type, json, message);
  return type.encode(message).finish();
}

function refuse(steps: Steps, fault: string): Error {
  return new Error(`${pathName(steps)} ${fault}`);
}

/** Refuses what protobufjs would change or invent, and what it would refuse without naming the field. */
function checkMessage(type: Type, json: unknown, steps: Steps): void {
  if (steps.length > 2 * MAX_DEPTH) throw new Error(`it nests deeper than the limit of ${MAX_DEPTH}`);
  const wrapped = WRAPPER.test(type.fullName) && type.fields.value;
  if (wrapped) checkScalar(wrapped.type, json, steps);
  if (isSpecial(type)) {
    try {
      protojson.fromJson(type, json);
    } catch (thrown) {
      throw refuse(steps, `does not fit ${messageOf(thrown).replace(/^\./, '')}`);
    }
  } else if (!isStruct(json)) throw refuse(steps, 'is not an object');
  else if (type.fullName === ANY) checkAny(type, json, steps);
  else {
    const given = membersOf(type, json).filter(({ value }) => value !== null);
    for (const { field, name, value } of given) {
      for (const [step, member] of valuesOf(field, value)) {
        const place = step === undefined ? [...steps, name] : [...steps, name, step];
        if (field.resolvedType instanceof protobuf.Type) checkMessage(field.resolvedType, member, place);
        else checkScalar(field.type, member, place);
      }
    }
    const missing = type.fieldsArray.find((field) => field.required && !given.some((one) => one.field === field));
    if (missing) throw refuse([...steps, missing.jsonName ?? missing.name], 'is required, and is missing');
  }
}

function checkAny(any: Type, { '@type': url, ...content }: Record<string, unknown>, steps: Steps): void {
  if (url === undefined && Object.keys(content).length === 0) return;
  if (typeof url !== 'string') throw refuse(steps, 'is an Any, and needs a "@type"');
  const type = any.root.lookup(url.slice(url.lastIndexOf('/') + 1), [protobuf.Type]);
  if (!(type instanceof protobuf.Type)) throw refuse(steps, 'has a "@type" that no --proto file defines');
  if (isSpecial(type) || type.fullName === ANY) {
    const stray = Object.keys(content).find((name) => name !== 'value');
    if (stray !== undefined) throw refuse([...steps, stray], `has no place in a ${type.name}, which goes in "value"`);
    checkMessage(type, content.value, [...steps, 'value']);
  } else checkMessage(type, content, steps);
}

function checkScalar(type: string, json: unknown, steps: Steps): void {
  if (type === 'bytes' && typeof json === 'string' && !isBase64(json)) throw refuse(steps, 'is not base64');
  // Only plain digits in quotes reach a 64-bit field without having been a double.
  const wasDouble = typeof json === 'number' || (typeof json === 'string' && /[.e]/i.test(json));
  if (type.endsWith('64') && wasDouble && Math.abs(Number(json)) > Number.MAX_SAFE_INTEGER)
    throw refuse(steps, 'is too long to be exact as a JSON number; put it in quotes, as plain digits');
}

function isBase64(text: string): boolean {
  const digits = /^([\w+/-]*)={0,2}$/.exec(text)?.[1];
  return digits !== undefined && digits.length % 4 !== 1;
}

/** Corrects two misreadings of protobufjs: it drops -0 as a default, and takes a null map of Values for a Value. */
function mend(type: Type, json: unknown, message: unknown): void {
  if (typeof message !== 'object' || message === null) return;
  const isWrapper = WRAPPER.test(type.fullName);
  const members = isWrapper ? { value: json } : json;
  if (!isStruct(members) || type.fullName === ANY || (isSpecial(type) && !isWrapper)) return;
  for (const { field, value } of membersOf(type, members)) {
    const made: unknown = Reflect.get(message, field.name);
    if (field.map && value === null) Reflect.deleteProperty(message, field.name);
    else if (field.resolvedType instanceof protobuf.Type) {
      for (const [step, member] of valuesOf(field, value))
        mend(field.resolvedType, member, step === undefined ? made : Reflect.get(Object(made), step));
    } else if (/^(double|float)$/.test(field.type) && !field.repeated && !field.map && Object.is(Number(value), -0))
      Reflect.set(message, field.name, -0);
  }
}

/** The members that name a field. protobufjs refuses the others. */
function membersOf(type: Type, json: Record<string, unknown>): { field: Field; name: string; value: unknown }[] {
  return Object.entries(json).flatMap(([name, value]) => {
    const field = type.fieldsArray.find((candidate) => isNamed(candidate, name));
    return field ? [{ field, name, value }] : [];
  });
}

function isNamed(field: Field, name: string): boolean {
  const declared = field.declaringField;
  if (declared) return name === `[${declared.fullName.slice(1, -declared.name.length)}${declared.protoName}]`;
  return name === field.jsonName || name === field.protoName || name === field.name;
}

/** A field's one value, or each value of a list or map with its index or key. */
function valuesOf(field: Field, json: unknown): Iterable<[string | number | undefined, unknown]> {
  if (field.map) return isStruct(json) ? Object.entries(json) : [];
  if (field.repeated) return Array.isArray(json) ? json.entries() : [];
  return [[undefined, json]];
}

function isSpecial({ fullName }: Type): boolean {
  return SPECIAL.test(fullName) && fullName !== '.google.protobuf.EnumValue';
}

function isStruct(json: unknown): json is Record<string, unknown> {
  return typeof json === 'object' && json !== null && !Array.isArray(json);
}
