import { randomBytes } from 'node:crypto';
import { EmesaryError, quoted } from '../../../../proto/errors.js';
import type { StoredGroup } from '../../../../proto/generated/store.js';
import { RecentMap } from '../../../../proto/recent-map.js';
import type { StreamInfo } from './api.js';
import { type Context, pause } from './context.js';
import { type Described, describe, KEY_BYTES, readDescription } from './description.js';
import { Fault } from './fault.js';
import { JetStreamQueue, type Others } from './queue.js';
import { EMPTY, jobsConfig } from './streams.js';

/** A cluster's new leader may not know every stream at once, so one is lost only if it is still absent after this. */
const SECOND_LOOK_MS = 1000;
const MIN_ACK_WAIT_MS = 2000;
const REMEMBERED_DELETIONS = 1000;

export interface CatalogueOptions {
  readonly replicas: number;
  secrets(): readonly string[];
  handleChange(): void;
}

/** The groups that the server has. Only its answers change it, so a group outlasts any outage. */
export class Catalogue {
  /** By name. */
  readonly queues: Map<string, JetStreamQueue> = new Map();
  /** Why some stream of the last list is not used. */
  unreadable: EmesaryError | undefined;
  private readonly context: Context;
  private readonly others: Others;
  private readonly options: CatalogueOptions;
  private readonly byId: Map<string, JetStreamQueue> = new Map();
  /** By stream: its description as last read, and the secrets for which this daemon has seen it sealed. */
  private readonly read: Map<string, { text: string; described: Described; sealedFor: string }> = new Map();
  private readonly deletedIds: RecentMap<string, true> = new RecentMap(REMEMBERED_DELETIONS);
  /** By name. What is asked about one group is asked in turn, so that no old answer undoes a newer one. */
  private readonly turns: Map<string, Promise<unknown>> = new Map();

  constructor(context: Context, others: Others, options: CatalogueOptions) {
    this.context = context;
    this.others = others;
    this.options = options;
  }

  find(id: string): JetStreamQueue | undefined {
    return this.byId.get(id);
  }

  wasDeleted(id: string): boolean {
    return this.deletedIds.get(id) === true;
  }

  /** Reads all groups, and how full each is. */
  async list(): Promise<void> {
    const { api, layout } = this.context;
    const unseen = new Set(this.queues.values());
    const { streams, missing } = await api.listStreams(layout.groupSubjects);
    const states = new Map(streams.map(({ config, state }) => [config.name, state]));
    const isGroup = (stream: string): boolean => stream.startsWith(`${layout.streamPrefix}group_`);
    let isChanged = false;
    this.unreadable = undefined;
    for (const info of streams.filter(({ config }) => isGroup(config.name))) {
      const described = this.describedBy(info);
      if (described instanceof EmesaryError) {
        // A network with another secret may well have the same name.
        if (described.code !== 'WRONG_NETWORK' || !this.unreadable) this.unreadable = described;
        continue;
      }
      isChanged = this.accept(described, info) || isChanged;
      const queue = this.byId.get(described.definition.id);
      if (!queue) continue;
      if (!this.needsSeals(queue)) unseen.delete(queue);
      else unseen.add(queue);
      const { failedStream } = queue.streams.places;
      const failed = missing.includes(failedStream) ? queue.streams.fill.failed : (states.get(failedStream) ?? EMPTY);
      queue.streams.fill = { jobs: info.state, failed };
    }
    if (isChanged) this.options.handleChange();
    const doubted = [...unseen].filter(({ streams: { places } }) => !missing.includes(places.stream));
    await Promise.all(doubted.map(({ definition }) => this.look(definition.name)));
    const silent = missing.find(isGroup);
    if (silent !== undefined) throw new Fault('unavailable', `no server answers for the stream ${quoted(silent)}`);
  }

  look(name: string): Promise<JetStreamQueue | undefined> {
    return this.inTurn(name, async () => {
      const found = await this.lookNow(name);
      if (found && this.needsSeals(found.queue)) await this.write(found.info, found.queue.described);
      return found?.queue;
    });
  }

  /** Resolves to the group of that name, which another daemon may have made first. */
  create(definition: StoredGroup): Promise<JetStreamQueue> {
    const { context, options } = this;
    return this.inTurn(definition.name, async () => {
      const found = await this.lookNow(definition.name);
      if (found) return found.queue;
      const secrets = options.secrets();
      const places = context.layout.placesOf(definition.name, definition.id);
      const key = secrets.length > 0 ? randomBytes(KEY_BYTES) : undefined;
      const ackWaitMs = Math.max(MIN_ACK_WAIT_MS, context.limits.silenceMs);
      const description = describe(places.stream, { definition, revision: 1, ackWaitMs, key }, secrets);
      await context.api.createStream(jobsConfig(context, places, description, options.replicas));
      const made = await this.lookNow(definition.name);
      if (!made) throw new Fault('unavailable', 'JetStream does not have the stream that it has just made');
      return made.queue;
    });
  }

  redefine(definition: StoredGroup): Promise<JetStreamQueue> {
    return this.inTurn(definition.name, async () => {
      const found = await this.lookNow(definition.name);
      if (found?.queue.definition.id !== definition.id)
        throw new EmesaryError('BAD_ARGUMENT', `the group ${quoted(definition.name)} is no longer there`);
      const { described } = found.queue;
      await this.write(found.info, { ...described, definition, revision: described.revision + 1 });
      return found.queue;
    });
  }

  delete(queue: JetStreamQueue): Promise<void> {
    const { api } = this.context;
    const { streams, definition } = queue;
    return this.inTurn(definition.name, async () => {
      const isThere = (await this.lookNow(definition.name))?.queue === queue;
      // The note is for daemons that are out of touch. A server that is full refuses it, and deleting is the cure.
      if (isThere) await streams.writeNote('deleted', 1).catch(() => undefined);
      if (isThere) await api.deleteStream(streams.places.stream);
      await api.deleteStream(streams.places.failedStream);
      this.handleDeleted(definition.id);
    });
  }

  handleDeleted(id: string): void {
    const queue = this.byId.get(id);
    this.deletedIds.set(id, true);
    if (queue) this.drop(queue, 'it has been deleted');
  }

  private async lookNow(name: string): Promise<{ queue: JetStreamQueue; info: StreamInfo } | undefined> {
    const { api, layout, runtime } = this.context;
    const stream = layout.streamOf(name);
    for (let isSecondLook = false; ; isSecondLook = true) {
      const known = this.queues.get(name);
      const info = await api.streamInfo(stream);
      const described = info && this.describedBy(info);
      const id = described instanceof EmesaryError ? undefined : described?.definition.id;
      if (known && known.definition.id !== id) {
        if (await known.streams.readNote('deleted')) this.handleDeleted(known.definition.id);
        else if (info || isSecondLook) this.lose(known);
        else {
          await pause(runtime, SECOND_LOOK_MS);
          continue;
        }
      }
      if (described instanceof EmesaryError) throw described;
      if (info && described && this.accept(described, info)) this.options.handleChange();
      const queue = id === undefined ? undefined : this.byId.get(id);
      return info && queue && { queue, info };
    }
  }

  /** A description that was good stays good while it is the same, even once its secrets are retired. */
  private describedBy({ config }: StreamInfo): Described | EmesaryError {
    const earlier = this.read.get(config.name);
    if (earlier?.text === config.description) return earlier.described;
    const secrets = this.options.secrets();
    try {
      const { sealCount, ...described } = readDescription(config, secrets);
      if (this.context.layout.streamOf(described.definition.name) !== config.name)
        return new EmesaryError('STORE_FAILED', `the stream ${quoted(config.name)} describes another group; remove it`);
      // Only once for each list of secrets, or daemons with different lists would undo each other's seals for ever.
      const sealedFor = sealCount === secrets.length ? secrets.join('\n') : (earlier?.sealedFor ?? '');
      this.read.set(config.name, { text: config.description, described, sealedFor });
      return described;
    } catch (thrown) {
      if (thrown instanceof EmesaryError) return thrown;
      throw thrown;
    }
  }

  private needsSeals({ streams }: JetStreamQueue): boolean {
    return this.read.get(streams.places.stream)?.sealedFor !== this.options.secrets().join('\n');
  }

  private async write({ config }: StreamInfo, described: Described): Promise<void> {
    const secrets = this.options.secrets();
    const text = describe(config.name, described, secrets);
    const info = await this.context.api.updateStream({ ...config, description: text });
    this.read.set(config.name, { text, described, sealedFor: secrets.join('\n') });
    if (this.accept(described, info)) this.options.handleChange();
  }

  /** Returns whether anything has changed. A group of the same name has to be dropped first. */
  private accept(described: Described, { config, state }: StreamInfo): boolean {
    const { name, id } = described.definition;
    const known = this.queues.get(name);
    if (known) {
      const isNewer = known.definition.id === id && described.revision > known.described.revision;
      if (isNewer) known.described = described;
      return isNewer;
    }
    if (this.wasDeleted(id)) return false;
    const queue = new JetStreamQueue(this.context, this.others, described, config.num_replicas);
    queue.streams.fill = { jobs: state, failed: EMPTY };
    this.queues.set(name, queue);
    this.byId.set(id, queue);
    return true;
  }

  private lose(queue: JetStreamQueue): void {
    if (this.byId.get(queue.definition.id) !== queue) return;
    this.context.report(`JetStream has lost the group ${quoted(queue.definition.name)}, and what waited in it`);
    queue.isLost = true;
    this.drop(queue, 'JetStream has lost it');
  }

  private drop(queue: JetStreamQueue, cause: string): void {
    this.queues.delete(queue.definition.name);
    this.byId.delete(queue.definition.id);
    this.read.delete(queue.streams.places.stream);
    queue.stop(cause);
    this.options.handleChange();
  }

  private inTurn<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
    const result = (this.turns.get(name) ?? Promise.resolve()).then(work);
    const forget = (): void => {
      if (this.turns.get(name) === turn) this.turns.delete(name);
    };
    const turn = result.then(forget, forget);
    this.turns.set(name, turn);
    return result;
  }
}
