import { createHmac } from 'node:crypto';
import { KeptJob, Signed } from '../../../../proto/generated/backbone.js';
import { StoredJob } from '../../../../proto/generated/store.js';
import { retentionMs } from '../../../../proto/limits.js';
import type { Fields } from '../../../../proto/wire/messages.js';
import type { ConsumerInfo, StreamConfig, StreamInfo } from './api.js';
import type { Context } from './context.js';
import { checkVersion, type Described, isSameMac, labelOf } from './description.js';
import { Code, Fault } from './fault.js';
import type { Places } from './layout.js';

const MAC_BYTES = 16;
const NS_PER_MS = 1_000_000;
/** Jobs that are out or wait for their next attempt, on all daemons. Beyond it, none gets its first. */
const MAX_BEGUN = 100_000;
const MAX_WAITING_PULLS = 8192;
const NOTES_BYTES = 32 * 1024 * 1024;

export interface Fill {
  readonly jobs: StreamInfo['state'];
  readonly failed: StreamInfo['state'];
}

export const EMPTY: StreamInfo['state'] = { messages: 0, bytes: 0, last_seq: 0 };

/**
 * It has no `max_bytes`. The server would set all of that aside for each group, and near the limit 2.9 takes a
 * message and drops the oldest, even with `discard: new`. The daemons keep to `groupBytes` themselves.
 */
export function jobsConfig({ limits }: Context, places: Places, description: string, replicas: number): StreamConfig {
  // A job may be offered again for as long as any history has it, and may then wait a lifetime for JetStream.
  const windowMs = Math.ceil(2 * retentionMs(limits.lifetimeMs, limits.silenceMs) + limits.lifetimeMs);
  const config = configOf(places.stream, places.subject, description, replicas);
  return { ...config, retention: 'workqueue', duplicate_window: windowMs * NS_PER_MS };
}

function configOf(name: string, subject: string, description: string, replicas: number): StreamConfig {
  return { name, description, subjects: [subject], storage: 'file', discard: 'new', num_replicas: replicas };
}

/** One group's streams and consumer, and the form of what is in them. */
export class Streams {
  readonly places: Places;
  readonly ackWaitMs: number;
  /** As last seen. */
  fill: Fill = { jobs: EMPTY, failed: EMPTY };
  private readonly context: Context;
  private readonly key: Uint8Array | undefined;
  private readonly replicas: number;

  constructor(context: Context, { definition, key, ackWaitMs }: Described, replicas: number) {
    this.context = context;
    this.places = context.layout.placesOf(definition.name, definition.id);
    this.ackWaitMs = ackWaitMs;
    this.key = key;
    this.replicas = replicas;
  }

  /** Makes what the group needs beside its main stream. Its maker may have died before it could. */
  async complete(): Promise<void> {
    await Promise.all([this.needConsumer(), this.needFailed(), this.needNotes()]);
  }

  async needConsumer(): Promise<ConsumerInfo> {
    const { api } = this.context;
    const { stream, consumer, subject } = this.places;
    const found = await api.consumerInfo(stream, consumer);
    if (found) return found;
    // In the stream of a later group of this name, it would take that one's jobs.
    await this.readJobsState();
    return api.createConsumer(stream, consumer, {
      filter_subject: subject,
      ack_policy: 'explicit',
      ack_wait: this.ackWaitMs * NS_PER_MS,
      max_ack_pending: MAX_BEGUN,
      max_waiting: MAX_WAITING_PULLS,
    });
  }

  async measure(): Promise<Fill> {
    const failing = this.context.api.streamInfo(this.places.failedStream);
    const [jobs, failed] = await Promise.all([this.readJobsState(), failing]);
    this.fill = { jobs, failed: failed?.state ?? EMPTY };
    return this.fill;
  }

  encode(job: Fields<KeptJob>): Uint8Array {
    const post = KeptJob.encode(job);
    return Signed.encode({ post, mac: this.macOf(post) });
  }

  /** Returns nothing for a message that no daemon of this network wrote. */
  decode(message: Uint8Array): { kept: KeptJob; stored: StoredJob } | undefined {
    try {
      const { post, mac } = Signed.decode(new Uint8Array(message.buffer, message.byteOffset, message.length));
      const expected = this.macOf(post);
      if (expected && !isSameMac(mac, expected)) return undefined;
      const kept = KeptJob.decode(post);
      const stored = StoredJob.decode(kept.job);
      return stored.type === '' ? undefined : { kept, stored };
    } catch {
      return undefined;
    }
  }

  keepFailed(stored: StoredJob, id: string): Promise<void> {
    const message = this.encode({ job: StoredJob.encode(stored) });
    return this.publish(this.places.failedSubject, message, id, () => this.needFailed());
  }

  /** A note is a number, under a ticket or a word. One that was never written reads as 0. */
  async readNote(key: number | 'deleted'): Promise<number> {
    const { api, layout } = this.context;
    const note = await api.getMessage(layout.notesStream, { last_by_subj: `${this.places.notePrefix}.${key}` });
    const value = Number(Buffer.from(note?.data ?? []).toString());
    return Number.isSafeInteger(value) && value > 0 ? value : 0;
  }

  writeNote(key: number | 'deleted', value: number): Promise<void> {
    return this.publish(`${this.places.notePrefix}.${key}`, String(value), undefined, () => this.needNotes());
  }

  private async publish(
    subject: string,
    message: Uint8Array | string,
    id: string | undefined,
    need: () => Promise<void>,
  ): Promise<void> {
    try {
      await this.context.api.publish(subject, message, id);
    } catch (thrown) {
      // For the next try.
      if (thrown instanceof Fault && thrown.kind !== 'refused') await this.readJobsState().then(need);
      throw thrown;
    }
  }

  private async readJobsState(): Promise<StreamInfo['state']> {
    const info = await this.context.api.streamInfo(this.places.stream);
    const subjects = info?.config.subjects;
    if (info && Array.isArray(subjects) && subjects.includes(this.places.subject)) return info.state;
    throw new Fault('unavailable', "the group's stream is not there", Code.NoStream);
  }

  private needFailed(): Promise<void> {
    const { failedStream, failedSubject } = this.places;
    return this.needStream(configOf(failedStream, failedSubject, labelOf('failed'), this.replicas));
  }

  /** Notes are never deleted. The oldest make way, and the loss of one at worst miscounts a job's attempts. */
  private needNotes(): Promise<void> {
    const { notesStream, noteSubjects } = this.context.layout;
    const config = configOf(notesStream, noteSubjects, labelOf('notes'), this.replicas);
    return this.needStream({ ...config, discard: 'old', max_bytes: NOTES_BYTES, max_msgs_per_subject: 1 });
  }

  private async needStream(config: StreamConfig): Promise<void> {
    const { api } = this.context;
    const found = (await api.streamInfo(config.name)) ?? (await api.createStream(config));
    if (found) checkVersion(found.config);
  }

  private macOf(post: Uint8Array): Uint8Array | undefined {
    return this.key && createHmac('sha256', this.key).update(post).digest().subarray(0, MAC_BYTES);
  }
}
