// Generated from backbone.proto by scripts/generate-codec.mjs. Do not edit.
import { codecOf, type Fields, type MessageCodec, NO_BYTES, nest } from '../wire/message-codec.js';
import type { Reader } from '../wire/reader.js';
import type { Writer } from '../wire/writer.js';

export interface Signed {
  post: Uint8Array;
  mac: Uint8Array;
}

function readSigned(reader: Reader): Signed {
  const message: Signed = {
    post: NO_BYTES,
    mac: NO_BYTES,
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 10) message.post = reader.message().rest();
    else if (tag === 18) message.mac = reader.message().rest();
    else reader.skip(tag);
  }
  return message;
}

function writeSigned(writer: Writer, message: Fields<Signed>): void {
  if (message.post?.length) writer.field(10, message.post);
  if (message.mac?.length) writer.field(18, message.mac);
}

export const Signed: MessageCodec<Signed> = /* @__PURE__ */ codecOf(readSigned, writeSigned);

export interface Post {
  sender: string;
  stamps: Stamp[];
  content: Uint8Array;
  continues: boolean;
  presence: Presence | null;
  ackWantedBytes: number;
  ackBytes: number;
}

function readPost(reader: Reader): Post {
  const message: Post = {
    sender: '',
    stamps: [],
    content: NO_BYTES,
    continues: false,
    presence: null,
    ackWantedBytes: 0,
    ackBytes: 0,
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 10) message.sender = reader.text();
    else if (tag === 18) message.stamps.push(readStamp(reader.message()));
    else if (tag === 26) message.content = reader.message().rest();
    else if (tag === 32) message.continues = reader.uint() !== 0;
    else if (tag === 42) message.presence = readPresence(reader.message());
    else if (tag === 48) message.ackWantedBytes = reader.uint();
    else if (tag === 56) message.ackBytes = reader.uint();
    else reader.skip(tag);
  }
  return message;
}

function writePost(writer: Writer, message: Fields<Post>): void {
  if (message.sender) writer.anyText(10, message.sender);
  for (const item of message.stamps ?? []) nest(writer, 18, writeStamp, item);
  if (message.content?.length) writer.field(26, message.content);
  if (message.continues) writer.whole(32, message.continues);
  if (message.presence != null) nest(writer, 42, writePresence, message.presence);
  if (message.ackWantedBytes) writer.whole(48, message.ackWantedBytes);
  if (message.ackBytes) writer.whole(56, message.ackBytes);
}

export const Post: MessageCodec<Post> = /* @__PURE__ */ codecOf(readPost, writePost);

export interface Stamp {
  receiver: string;
  epoch: number;
  number: number;
}

function readStamp(reader: Reader): Stamp {
  const message: Stamp = {
    receiver: '',
    epoch: 0,
    number: 0,
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 10) message.receiver = reader.text();
    else if (tag === 16) message.epoch = reader.uint();
    else if (tag === 24) message.number = reader.uint();
    else reader.skip(tag);
  }
  return message;
}

function writeStamp(writer: Writer, message: Fields<Stamp>): void {
  if (message.receiver) writer.anyText(10, message.receiver);
  if (message.epoch) writer.whole(16, message.epoch);
  if (message.number) writer.whole(24, message.number);
}

export const Stamp: MessageCodec<Stamp> = /* @__PURE__ */ codecOf(readStamp, writeStamp);

export interface Presence {
  behindMs: number;
  leaving: boolean;
  lifetimeMs: number;
  maxNotificationBytes: number;
  maxNameBytes: number;
  uptimeMs: number;
  features: number;
  clockUs: number;
  busyMs: number;
  acknowledges: boolean;
}

function readPresence(reader: Reader): Presence {
  const message: Presence = {
    behindMs: 0,
    leaving: false,
    lifetimeMs: 0,
    maxNotificationBytes: 0,
    maxNameBytes: 0,
    uptimeMs: 0,
    features: 0,
    clockUs: 0,
    busyMs: 0,
    acknowledges: false,
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 8) message.behindMs = reader.uint();
    else if (tag === 16) message.leaving = reader.uint() !== 0;
    else if (tag === 24) message.lifetimeMs = reader.uint();
    else if (tag === 32) message.maxNotificationBytes = reader.uint();
    else if (tag === 40) message.maxNameBytes = reader.uint();
    else if (tag === 48) message.uptimeMs = reader.uint();
    else if (tag === 56) message.features = reader.uint();
    else if (tag === 64) message.clockUs = reader.uint();
    else if (tag === 72) message.busyMs = reader.uint();
    else if (tag === 80) message.acknowledges = reader.uint() !== 0;
    else reader.skip(tag);
  }
  return message;
}

function writePresence(writer: Writer, message: Fields<Presence>): void {
  if (message.behindMs) writer.whole(8, message.behindMs);
  if (message.leaving) writer.whole(16, message.leaving);
  if (message.lifetimeMs) writer.whole(24, message.lifetimeMs);
  if (message.maxNotificationBytes) writer.whole(32, message.maxNotificationBytes);
  if (message.maxNameBytes) writer.whole(40, message.maxNameBytes);
  if (message.uptimeMs) writer.whole(48, message.uptimeMs);
  if (message.features) writer.whole(56, message.features);
  if (message.clockUs) writer.whole(64, message.clockUs);
  if (message.busyMs) writer.whole(72, message.busyMs);
  if (message.acknowledges) writer.whole(80, message.acknowledges);
}

export const Presence: MessageCodec<Presence> = /* @__PURE__ */ codecOf(readPresence, writePresence);
