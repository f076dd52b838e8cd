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
  groups: GroupNews | null;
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
    groups: null,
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
    else if (tag === 66) message.groups = readGroupNews(reader.message());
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
  if (message.groups != null) nest(writer, 66, writeGroupNews, message.groups);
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

export interface GroupNews {
  question: number;
  change: GroupChange | null;
  answer: number;
  fault: string;
  shares: GroupShare[];
}

function readGroupNews(reader: Reader): GroupNews {
  const message: GroupNews = {
    question: 0,
    change: null,
    answer: 0,
    fault: '',
    shares: [],
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 8) message.question = reader.uint();
    else if (tag === 18) message.change = readGroupChange(reader.message());
    else if (tag === 24) message.answer = reader.uint();
    else if (tag === 34) message.fault = reader.text();
    else if (tag === 42) message.shares.push(readGroupShare(reader.message()));
    else reader.skip(tag);
  }
  return message;
}

function writeGroupNews(writer: Writer, message: Fields<GroupNews>): void {
  if (message.question) writer.whole(8, message.question);
  if (message.change != null) nest(writer, 18, writeGroupChange, message.change);
  if (message.answer) writer.whole(24, message.answer);
  if (message.fault) writer.anyText(34, message.fault);
  for (const item of message.shares ?? []) nest(writer, 42, writeGroupShare, item);
}

export const GroupNews: MessageCodec<GroupNews> = /* @__PURE__ */ codecOf(readGroupNews, writeGroupNews);

export interface GroupChange {
  name: string;
  id: string;
  revision: number;
  deleted: boolean;
}

function readGroupChange(reader: Reader): GroupChange {
  const message: GroupChange = {
    name: '',
    id: '',
    revision: 0,
    deleted: false,
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 10) message.name = reader.text();
    else if (tag === 18) message.id = reader.text();
    else if (tag === 24) message.revision = reader.uint();
    else if (tag === 32) message.deleted = reader.uint() !== 0;
    else reader.skip(tag);
  }
  return message;
}

function writeGroupChange(writer: Writer, message: Fields<GroupChange>): void {
  if (message.name) writer.anyText(10, message.name);
  if (message.id) writer.anyText(18, message.id);
  if (message.revision) writer.whole(24, message.revision);
  if (message.deleted) writer.whole(32, message.deleted);
}

export const GroupChange: MessageCodec<GroupChange> = /* @__PURE__ */ codecOf(readGroupChange, writeGroupChange);

export interface GroupShare {
  id: string;
  members: number;
  unfinished: number;
  adoptions: Adoption[];
}

function readGroupShare(reader: Reader): GroupShare {
  const message: GroupShare = {
    id: '',
    members: 0,
    unfinished: 0,
    adoptions: [],
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 10) message.id = reader.text();
    else if (tag === 16) message.members = reader.uint();
    else if (tag === 24) message.unfinished = reader.uint();
    else if (tag === 34) message.adoptions.push(readAdoption(reader.message()));
    else reader.skip(tag);
  }
  return message;
}

function writeGroupShare(writer: Writer, message: Fields<GroupShare>): void {
  if (message.id) writer.anyText(10, message.id);
  if (message.members) writer.whole(16, message.members);
  if (message.unfinished) writer.whole(24, message.unfinished);
  for (const item of message.adoptions ?? []) nest(writer, 34, writeAdoption, item);
}

export const GroupShare: MessageCodec<GroupShare> = /* @__PURE__ */ codecOf(readGroupShare, writeGroupShare);

export interface Adoption {
  ticket: number;
  attempt: number;
}

function readAdoption(reader: Reader): Adoption {
  const message: Adoption = {
    ticket: 0,
    attempt: 0,
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 8) message.ticket = reader.uint();
    else if (tag === 16) message.attempt = reader.uint();
    else reader.skip(tag);
  }
  return message;
}

function writeAdoption(writer: Writer, message: Fields<Adoption>): void {
  if (message.ticket) writer.whole(8, message.ticket);
  if (message.attempt) writer.whole(16, message.attempt);
}

export const Adoption: MessageCodec<Adoption> = /* @__PURE__ */ codecOf(readAdoption, writeAdoption);

export interface KeptGroup {
  terms: Uint8Array;
  seals: Seal[];
}

function readKeptGroup(reader: Reader): KeptGroup {
  const message: KeptGroup = {
    terms: NO_BYTES,
    seals: [],
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 10) message.terms = reader.message().rest();
    else if (tag === 18) message.seals.push(readSeal(reader.message()));
    else reader.skip(tag);
  }
  return message;
}

function writeKeptGroup(writer: Writer, message: Fields<KeptGroup>): void {
  if (message.terms?.length) writer.field(10, message.terms);
  for (const item of message.seals ?? []) nest(writer, 18, writeSeal, item);
}

export const KeptGroup: MessageCodec<KeptGroup> = /* @__PURE__ */ codecOf(readKeptGroup, writeKeptGroup);

export interface GroupTerms {
  definition: Uint8Array;
  revision: number;
  ackWaitMs: number;
}

function readGroupTerms(reader: Reader): GroupTerms {
  const message: GroupTerms = {
    definition: NO_BYTES,
    revision: 0,
    ackWaitMs: 0,
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 10) message.definition = reader.message().rest();
    else if (tag === 16) message.revision = reader.uint();
    else if (tag === 24) message.ackWaitMs = reader.uint();
    else reader.skip(tag);
  }
  return message;
}

function writeGroupTerms(writer: Writer, message: Fields<GroupTerms>): void {
  if (message.definition?.length) writer.field(10, message.definition);
  if (message.revision) writer.whole(16, message.revision);
  if (message.ackWaitMs) writer.whole(24, message.ackWaitMs);
}

export const GroupTerms: MessageCodec<GroupTerms> = /* @__PURE__ */ codecOf(readGroupTerms, writeGroupTerms);

export interface Seal {
  key: Uint8Array;
  mac: Uint8Array;
}

function readSeal(reader: Reader): Seal {
  const message: Seal = {
    key: NO_BYTES,
    mac: NO_BYTES,
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 10) message.key = reader.message().rest();
    else if (tag === 18) message.mac = reader.message().rest();
    else reader.skip(tag);
  }
  return message;
}

function writeSeal(writer: Writer, message: Fields<Seal>): void {
  if (message.key?.length) writer.field(10, message.key);
  if (message.mac?.length) writer.field(18, message.mac);
}

export const Seal: MessageCodec<Seal> = /* @__PURE__ */ codecOf(readSeal, writeSeal);

export interface KeptJob {
  job: Uint8Array;
  sender: string;
  number: number;
  follows: number;
  followsAfter: number;
}

function readKeptJob(reader: Reader): KeptJob {
  const message: KeptJob = {
    job: NO_BYTES,
    sender: '',
    number: 0,
    follows: 0,
    followsAfter: 0,
  };
  while (reader.at < reader.end) {
    const tag = reader.uint();
    if (tag === 10) message.job = reader.message().rest();
    else if (tag === 18) message.sender = reader.text();
    else if (tag === 24) message.number = reader.uint();
    else if (tag === 32) message.follows = reader.uint();
    else if (tag === 40) message.followsAfter = reader.uint();
    else reader.skip(tag);
  }
  return message;
}

function writeKeptJob(writer: Writer, message: Fields<KeptJob>): void {
  if (message.job?.length) writer.field(10, message.job);
  if (message.sender) writer.anyText(18, message.sender);
  if (message.number) writer.whole(24, message.number);
  if (message.follows) writer.whole(32, message.follows);
  if (message.followsAfter) writer.whole(40, message.followsAfter);
}

export const KeptJob: MessageCodec<KeptJob> = /* @__PURE__ */ codecOf(readKeptJob, writeKeptJob);
