import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type NatsConnection } from '@nats-io/transport-node';
import { messageOf, printable } from '../../../proto/errors.js';
import { backoffMs } from '../../../proto/link/runtime.js';
import type { Service, ServiceContext, ServiceStatus } from '../service.js';
import { Backbone } from './backbone.js';
import type { Carrier } from './carrier.js';
import { type NatsSettings, type Server, serversOf } from './servers.js';

/** How long a fault shows in the status after it last happened. */
const FAULT_SHOWN_MS = 5000;

export async function startNats(context: ServiceContext, settings: NatsSettings): Promise<Service> {
  return new NatsService(context, await serversOf(settings));
}

/** Keeps the backbone supplied with a connection, going round the servers for ever. */
class NatsService implements Service {
  private readonly context: ServiceContext;
  private readonly backbone: Backbone;
  private readonly stopping: AbortController = new AbortController();
  private connection: NatsConnection | undefined;
  private state: string = 'connecting';
  private fault: { message: string; atMs: number } | undefined;
  private connectCount: number = 0;

  constructor(context: ServiceContext, servers: readonly Server[]) {
    const { core, network, secrets } = context;
    this.context = context;
    this.backbone = new Backbone(core, { network, secrets, report: (fault) => this.noteFault(fault) });
    void this.keepConnected(servers);
  }

  status(): ServiceStatus {
    const { neighbours, counters } = this.backbone;
    const linkedCount = [...neighbours.values()].filter(({ epoch }) => epoch).length;
    const fault = this.recentFault();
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
    this.stopping.abort();
    this.backbone.stop();
    const deadline = sleep(this.context.hub.core.limits.drainMs, undefined, { ref: false });
    await Promise.race([connection?.flush().catch(() => undefined), deadline]);
    await connection?.close();
  }

  private async keepConnected(servers: readonly Server[]): Promise<void> {
    const { log, hub } = this.context;
    const { signal } = this.stopping;
    for (let failures = 0; !signal.aborted; failures++) {
      const faults: string[] = [];
      for (const server of servers) {
        const connectsBefore = this.connectCount;
        faults.push(`${server.name}: ${printable(messageOf(await this.use(server).catch((error: unknown) => error)))}`);
        if (signal.aborted) return;
        if (this.connectCount === connectsBefore) continue;
        failures = 0;
        this.state = `disconnected from ${faults.at(-1)}`;
        log.warn(`NATS is ${this.state}`);
      }
      const state = `unreachable (${faults.join('; ')})`;
      if (state !== this.state) log.warn(`NATS is ${state}; local traffic goes on`);
      this.state = state;
      await sleep(backoffMs(hub.core.runtime, failures, hub.core.limits.lifetimeMs), undefined, { signal }).catch(
        () => undefined,
      );
    }
  }

  /** Resolves with the reason once the connection has ended. */
  private async use({ name, options }: Server): Promise<unknown> {
    const connection = await connect(options);
    if (this.stopping.signal.aborted) return connection.close();
    this.connection = connection;
    this.connectCount++;
    this.state = `connected to ${name}`;
    this.context.log.info(`NATS is ${this.state}`);
    this.backbone.use(this.carrierFor(connection));
    void this.watchErrors(connection);
    const reason = await connection.closed();
    this.connection = undefined;
    this.backbone.use(undefined);
    return reason ?? 'the connection broke';
  }

  /** A subject that the server does not permit is reported here, and the connection stays. */
  private async watchErrors(connection: NatsConnection): Promise<void> {
    for await (const status of connection.status()) if (status.type === 'error') this.noteFault(status.error.message);
  }

  /** A connection throws once it has closed, which may be a moment before we hear of that. */
  private carrierFor(connection: NatsConnection): Carrier {
    return {
      maxPayloadBytes: connection.info?.max_payload ?? 0,
      publish(subject: string, message: Uint8Array): void {
        if (!connection.isClosed()) connection.publish(subject, message);
      },
      subscribe: (subject: string): (() => void) => {
        if (connection.isClosed()) return (): void => undefined;
        const subscription = connection.subscribe(subject, {
          callback: (error, message): void => {
            if (error) this.noteFault(error.message);
            else
              this.backbone.handleMessage(
                new Uint8Array(message.data.buffer, message.data.byteOffset, message.data.length),
              );
          },
        });
        return (): void => subscription.unsubscribe();
      },
      flush: (done: () => void): void => void connection.flush().then(done, () => undefined),
    };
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
