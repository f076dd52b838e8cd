// Generated from store.proto by scripts/generate-codec.mjs. Do not edit.
import { codecOf, type Fields, type MessageCodec, NO_BYTES } from '../wire/message-codec.js';
import type { Reader } from '../wire/reader.js';
import type { Writer } from '../wire/writer.js';

export interface StoredGroup {
  name: string;
  id: string;
  types: string[];
  formerTypes: string[];
  sinceMs: number;
}

function readStoredGroup(reader: Reader): StoredGroup {
  const message: StoredGroup = {
    name: '',
    id: '',
    types: [],
    formerTypes: [],
    sinceMs: 0,
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 10) message.name = reader.text();
    else if (tag === 18) message.id = reader.text();
    else if (tag === 26) message.types.push(reader.text());
    else if (tag === 34) message.formerTypes.push(reader.text());
    else if (tag === 40) message.sinceMs = reader.uint();
    else reader.skip(tag);
  }
  return message;
}

function writeStoredGroup(writer: Writer, message: Fields<StoredGroup>): void {
  if (message.name) writer.anyText(10, message.name);
  if (message.id) writer.anyText(18, message.id);
  for (const item of message.types ?? []) writer.anyText(26, item);
  for (const item of message.formerTypes ?? []) writer.anyText(34, item);
  if (message.sinceMs) writer.whole(40, message.sinceMs);
}

export const StoredGroup: MessageCodec<StoredGroup> = /* @__PURE__ */ codecOf(readStoredGroup, writeStoredGroup);

export interface StoredJob {
  type: string;
  items: Uint8Array;
  expiresAtMs: number;
  cause: string;
  failedAtMs: number;
}

function readStoredJob(reader: Reader): StoredJob {
  const message: StoredJob = {
    type: '',
    items: NO_BYTES,
    expiresAtMs: 0,
    cause: '',
    failedAtMs: 0,
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 10) message.type = reader.text();
    else if (tag === 18) message.items = reader.message().rest();
    else if (tag === 24) message.expiresAtMs = reader.uint();
    else if (tag === 34) message.cause = reader.text();
    else if (tag === 40) message.failedAtMs = reader.uint();
    else reader.skip(tag);
  }
  return message;
}

function writeStoredJob(writer: Writer, message: Fields<StoredJob>): void {
  if (message.type) writer.anyText(10, message.type);
  if (message.items?.length) writer.field(18, message.items);
  if (message.expiresAtMs) writer.whole(24, message.expiresAtMs);
  if (message.cause) writer.anyText(34, message.cause);
  if (message.failedAtMs) writer.whole(40, message.failedAtMs);
}

export const StoredJob: MessageCodec<StoredJob> = /* @__PURE__ */ codecOf(readStoredJob, writeStoredJob);

export interface StoredProgress {
  nextTicket: number;
  freshTicket: number;
  bytes: number;
  failedCount: number;
}

function readStoredProgress(reader: Reader): StoredProgress {
  const message: StoredProgress = {
    nextTicket: 0,
    freshTicket: 0,
    bytes: 0,
    failedCount: 0,
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 8) message.nextTicket = reader.uint();
    else if (tag === 16) message.freshTicket = reader.uint();
    else if (tag === 24) message.bytes = reader.uint();
    else if (tag === 32) message.failedCount = reader.uint();
    else reader.skip(tag);
  }
  return message;
}

function writeStoredProgress(writer: Writer, message: Fields<StoredProgress>): void {
  if (message.nextTicket) writer.whole(8, message.nextTicket);
  if (message.freshTicket) writer.whole(16, message.freshTicket);
  if (message.bytes) writer.whole(24, message.bytes);
  if (message.failedCount) writer.whole(32, message.failedCount);
}

export const StoredProgress: MessageCodec<StoredProgress> = /* @__PURE__ */ codecOf(readStoredProgress, writeStoredProgress);

export interface StoredNumber {
  value: number;
}

function readStoredNumber(reader: Reader): StoredNumber {
  const message: StoredNumber = {
    value: 0,
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 8) message.value = reader.uint();
    else reader.skip(tag);
  }
  return message;
}

function writeStoredNumber(writer: Writer, message: Fields<StoredNumber>): void {
  if (message.value) writer.whole(8, message.value);
}

export const StoredNumber: MessageCodec<StoredNumber> = /* @__PURE__ */ codecOf(readStoredNumber, writeStoredNumber);
