import { setTimeout as sleep } from 'node:timers/promises';
import { type Deferred, deferred } from '@nats-io/transport-node';
import { messageOf, printable } from '../../../proto/errors.js';
import { Feature } from '../../../proto/limits.js';
import { backoffMs } from '../../../proto/link/runtime.js';
import type { Service, ServiceContext, ServiceStatus } from '../service.js';
import { Backbone } from './backbone.js';
import { sign } from './carrier.js';
import { Connection } from './connection.js';
import { type Dialled, dial, hangUp } from './dial.js';
import { JetStreamStore } from './jetstream/store.js';
import { race } from './race.js';
import { type NatsSettings, type Server, serversOf } from './servers.js';

/** How long a fault shows in the status after it last happened. */
const FAULT_SHOWN_MS = 5000;
/** The least time for a step of connecting, however short `silenceMs` is. */
const MIN_STEP_MS = 3000;
/** This many connections in a row that end early are a fault, even while the next one is up. */
const FLAPPING_CONNECTIONS = 3;
/** A daemon that is ready should know the groups, but it does not wait long for a server that is slow. */
const FIRST_LOOK_MS = 1000;

export async function startNats(
  context: ServiceContext,
  settings: NatsSettings & { readonly natsReplicas: number },
): Promise<Service> {
  const service = new NatsService(context, await serversOf(settings), settings.natsReplicas);
  const cancel = context.core.runtime.after(FIRST_LOOK_MS, () => service.firstLook.resolve());
  await service.firstLook;
  cancel();
  return service;
}

/** Keeps the backbone supplied with a connection to any of the servers, for ever. */
class NatsService implements Service {
  /** Resolves once the groups have been asked for, or every server has turned out to be unreachable. */
  readonly firstLook: Deferred<void> = deferred();
  private readonly context: ServiceContext;
  private readonly backbone: Backbone;
  private readonly groups: JetStreamStore;
  private readonly stopping: AbortController = new AbortController();
  /** Why each server failed, since the last connection was made. */
  private readonly dialFaults: Map<Server, string> = new Map();
  private readonly serverCount: number;
  private connection: Connection | undefined;
  private state: string = 'connecting';
  private fault: { message: string; atMs: number } | undefined;
  private connectCount: number = 0;
  /** Connections in a row that ended within `silenceMs`. */
  private shortLivedCount: number = 0;

  constructor(context: ServiceContext, servers: readonly Server[], replicas: number) {
    const { core, network, secrets } = context;
    this.context = context;
    this.serverCount = servers.length;
    const options = { network, secrets, report: (fault: string): void => this.noteFault(fault) };
    this.backbone = new Backbone(core, {
      ...options,
      handleGroupNews: (sender, news) => this.groups.handleNews(sender, news),
    });
    this.groups = new JetStreamStore(core, {
      ...options,
      replicas,
      tell: (news, id) => this.backbone.tell(news, id),
      linkedIds: () =>
        [...this.backbone.neighbours.values()].flatMap(({ id, epoch, features }) =>
          epoch && features & Feature.Lanes ? id : [],
        ),
    });
    void this.keepConnected(servers);
  }

  status(): ServiceStatus {
    const { neighbours, counters } = this.backbone;
    const linkedCount = [...neighbours.values()].filter(({ epoch }) => epoch).length;
    const fault = this.connection?.refusal ?? this.recentFault() ?? (this.connection && this.groups.fault);
    const reach = this.connection ? `; ${linkedCount} of ${neighbours.size} other daemons in reach` : '';
    return {
      name: 'nats',
      healthy: this.connection !== undefined && fault === undefined,
      detail: `${this.state}${reach}${fault ? `; ${fault}` : ''}`,
      counters: { ...counters, connects: this.connectCount },
    };
  }

  async close(): Promise<void> {
    const { connection } = this;
    const { runtime, limits } = this.context.hub.core;
    this.stopping.abort();
    this.backbone.stop();
    const groupsClosed = this.groups.close();
    if (!connection) return groupsClosed;
    const end = (): void => connection.close('the daemon has stopped');
    const cancelDeadline = runtime.after(limits.drainMs, end);
    await groupsClosed;
    connection.flush(end);
    await connection.closed;
    cancelDeadline();
  }

  private async keepConnected(listed: readonly Server[]): Promise<void> {
    const { signal } = this.stopping;
    const attempt = (server: Server, ending: AbortSignal): Promise<Dialled> => this.keepDialling(server, ending);
    let servers = listed;
    try {
      for (;;) {
        const dialled = await race(servers, attempt, hangUp, signal);
        if (signal.aborted) return hangUp(dialled);
        // The server that we have just lost, or that is about to stop, is the last to try.
        servers = [...servers.filter((server) => server !== dialled.server), dialled.server];
        await this.use(dialled);
        await this.backOff(this.shortLivedCount, signal);
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }

  /** Fails only when it is aborted. */
  private async keepDialling(server: Server, signal: AbortSignal): Promise<Dialled> {
    const { runtime, limits } = this.context.hub.core;
    for (let failures = 0; ; failures++) {
      try {
        return await dial(server, { runtime, stepMs: Math.max(MIN_STEP_MS, limits.silenceMs) }, signal);
      } catch (error) {
        signal.throwIfAborted();
        this.noteDialFault(server, printable(messageOf(error)));
      }
      await this.backOff(failures, signal);
    }
  }

  private backOff(failures: number, signal: AbortSignal): Promise<void> {
    const { runtime, limits } = this.context.hub.core;
    return sleep(backoffMs(runtime, failures, limits.lifetimeMs), undefined, { signal });
  }

  /** Resolves when another connection is needed. One whose server is shutting down stays in use until then. */
  private async use(dialled: Dialled): Promise<void> {
    const { hub, log, secrets } = this.context;
    const { runtime, limits, id } = hub.core;
    const { name } = dialled.server;
    const startedAtMs = runtime.now();
    const connection = new Connection(dialled, hub.core, {
      handleMessage: (message) => this.backbone.handleMessage(message),
      handleRefusal: (reason) => log.warn(`NATS: ${reason}; trying again until the server allows it`),
      claimViolation: (error) => this.groups.claimViolation(error),
      probe: () => sign({ sender: id }, secrets()),
    });
    this.connection?.close('another connection took over');
    this.connection = connection;
    this.connectCount++;
    this.dialFaults.clear();
    this.enter(`connected to ${name}`, 'info');
    this.backbone.use(connection);
    void this.groups.use(connection).then(() => this.firstLook.resolve());
    const lost = connection.closed.then((reason) => this.handleClosed(connection, reason));
    const noticed = connection.shutdownNotice.then(() =>
      this.enter(`connected to ${name}, which is shutting down`, 'info'),
    );
    await Promise.race([lost, noticed]);
    this.shortLivedCount = runtime.now() - startedAtMs < limits.silenceMs ? this.shortLivedCount + 1 : 0;
    if (this.shortLivedCount >= FLAPPING_CONNECTIONS) this.noteFault(`connections keep ending; last ${this.state}`);
  }

  private handleClosed(connection: Connection, reason: string): void {
    if (connection !== this.connection) return;
    this.connection = undefined;
    void this.groups.use(undefined);
    if (this.stopping.signal.aborted) return;
    this.backbone.use(undefined);
    this.enter(`disconnected from ${connection.server.name}: ${reason}`, 'warn');
  }

  private noteDialFault(server: Server, fault: string): void {
    this.dialFaults.set(server, `${server.name}: ${fault}`);
    if (this.dialFaults.size === this.serverCount) this.firstLook.resolve();
    if (!this.connection) this.enter(`unreachable (${[...this.dialFaults.values()].join('; ')})`, 'warn');
  }

  private enter(state: string, level: 'info' | 'warn'): void {
    if (state === this.state) return;
    this.state = state;
    this.context.log[level](`NATS is ${state}${this.connection ? '' : '; local traffic goes on'}`);
  }

  private recentFault(): string | undefined {
    const { fault } = this;
    return fault && this.context.hub.core.runtime.now() - fault.atMs < FAULT_SHOWN_MS ? fault.message : undefined;
  }

  private noteFault(text: string): void {
    const message = printable(text);
    if (!this.recentFault()) this.context.log.warn(`NATS: ${message}`);
    this.fault = { message, atMs: this.context.hub.core.runtime.now() };
  }
}
