import { messageOf } from '../../proto/errors.js';
import { RecentMap } from '../../proto/recent-map.js';
import { TokenBucket } from '../access/token-bucket.js';
import type { ServiceContext } from '../network/service.js';
import { GatewayCounters } from './counters.js';
import { isPlaced } from './earth.js';
import { TICK_MS } from './posed-peer.js';
import { ReservedCallsigns } from './reserved-callsigns.js';
import { type Airspace, Simulator } from './simulator.js';
import type { Endpoint } from './sockets.js';
import { kindOf, MessageKind, pongFor, type ReceivedReport, readReport } from './wire/datagram.js';

const MAX_SIMULATORS = 128;
const MAX_SIMULATORS_PER_ADDRESS = 32;
/** Each costs a link and a line in the log. */
const JOIN_RATE = 20;
const REMEMBERED_EVICTIONS = 1000;
const WARNING_RATE = 0.2;
const WARNING_BURST = 3;

/** A multiplayer server: admits simulators, and relays their datagrams as they are. It has no socket of its own. */
export class MultiplayerServer implements Airspace {
  readonly context: ServiceContext;
  readonly counters: GatewayCounters = new GatewayCounters();
  /** By callsign. */
  readonly simulators: Map<string, Simulator> = new Map();
  private readonly reserved: ReservedCallsigns;
  private readonly evictedAtMs: RecentMap<string, number> = new RecentMap(REMEMBERED_EVICTIONS);
  /** The origins of the simulators' links. They outlast the simulators, as their notifications do. */
  private readonly origins: RecentMap<string, true> = new RecentMap(100 * MAX_SIMULATORS);
  private readonly joins: TokenBucket;
  private readonly warnings: TokenBucket;
  private cancelTick: () => void;
  private closed: boolean = false;

  constructor(context: ServiceContext) {
    const { runtime } = context.hub.core;
    this.context = context;
    this.joins = new TokenBucket(JOIN_RATE, MAX_SIMULATORS, runtime.now());
    this.warnings = new TokenBucket(WARNING_RATE, WARNING_BURST, runtime.now());
    this.reserved = new ReservedCallsigns(context, (callsign) => {
      const namesake = this.simulators.get(callsign);
      if (namesake) this.evict(namesake, 'a client with a token for its callsign has joined');
    });
    this.cancelTick = runtime.after(TICK_MS, () => this.tick());
  }

  handleDatagram(datagram: Buffer, from: Endpoint): void {
    if (this.closed) return;
    this.counters.datagramsReceived++;
    const nowMs = this.context.hub.core.runtime.now();
    const report = this.read(datagram, from);
    const simulator = report && this.admit(report, from, nowMs);
    if (!report || !simulator) return;
    if (!simulator.rate.take(1, nowMs)) {
      this.counters.datagramsOverRate++;
      return;
    }
    simulator.handleReport(report, datagram.length, nowMs);
    if (simulator.isObserver) return;
    simulator.onceAdmitted(() => {
      simulator.publish(report);
      if (isPlaced(report.position)) this.relay(datagram, report, from);
    });
  }

  isPilot(callsign: string): boolean {
    return this.simulators.has(callsign);
  }

  isRelayed(origin: string): boolean {
    return this.origins.get(origin) === true;
  }

  handleLinked(origin: string): void {
    this.origins.set(origin, true);
  }

  evict(simulator: Simulator, why: string): void {
    if (this.simulators.get(simulator.callsign) !== simulator) return;
    this.counters.simulatorsEvicted++;
    this.evictedAtMs.set(simulator.callsign, this.context.hub.core.runtime.now());
    this.warn(simulator.callsign, simulator.endpoint, why);
    void this.remove(simulator, 'closed');
  }

  async close(): Promise<void> {
    this.closed = true;
    this.cancelTick();
    this.reserved.close();
    await Promise.all([...this.simulators.values()].map((simulator) => this.remove(simulator, 'closed')));
  }

  private relay(datagram: Buffer, report: ReceivedReport, from: Endpoint): void {
    for (const other of this.simulators.values()) {
      if (isSame(other.endpoint, from) || !other.sees(report.position)) continue;
      if (other.peers.hasPosedAs(report.callsign)) this.counters.datagramsWithheld++;
      else if (other.send(datagram)) this.counters.datagramsRelayed++;
    }
  }

  private read(datagram: Buffer, from: Endpoint): ReceivedReport | undefined {
    try {
      const kind = kindOf(datagram);
      if (kind === MessageKind.Ping) from.send(pongFor(datagram));
      return kind === MessageKind.Position ? readReport(datagram) : undefined;
    } catch (error) {
      this.counters.datagramsMalformed++;
      this.warn(undefined, from, messageOf(error));
      return undefined;
    }
  }

  private admit(report: ReceivedReport, from: Endpoint, nowMs: number): Simulator | undefined {
    const { callsign } = report;
    const known = this.simulators.get(callsign);
    if (known && isSame(known.endpoint, from)) return known;
    const refusal = known ? 'another simulator has its callsign' : this.refusalFor(callsign, from, nowMs);
    if (refusal) {
      this.counters.datagramsRefused++;
      this.warn(callsign, from, refusal);
      return undefined;
    }
    const simulator = new Simulator(this, report, from, nowMs);
    this.simulators.set(callsign, simulator);
    this.counters.simulatorsJoined++;
    return simulator;
  }

  private refusalFor(callsign: string, from: Endpoint, nowMs: number): string | undefined {
    const evictedAtMs = this.evictedAtMs.get(callsign) ?? Number.NEGATIVE_INFINITY;
    if (this.reserved.has(callsign, nowMs)) return 'a client holds a token for its callsign';
    if (nowMs - evictedAtMs < this.context.hub.core.limits.silenceMs) return 'its callsign was refused a moment ago';
    if (this.simulators.size >= MAX_SIMULATORS) return `the gateway has its ${MAX_SIMULATORS} simulators`;
    const neighbours = [...this.simulators.values()].filter(({ endpoint }) => endpoint.address === from.address);
    if (neighbours.length >= MAX_SIMULATORS_PER_ADDRESS)
      return `its address has ${MAX_SIMULATORS_PER_ADDRESS} simulators`;
    return this.joins.take(1, nowMs) ? undefined : 'too many simulators are joining';
  }

  private tick(): void {
    const { runtime, limits } = this.context.hub.core;
    this.cancelTick = runtime.after(TICK_MS, () => this.tick());
    const nowMs = runtime.now();
    for (const simulator of this.simulators.values()) {
      if (nowMs - simulator.heardAtMs >= limits.silenceMs) void this.remove(simulator, 'silent');
      else simulator.tick(nowMs);
    }
  }

  private remove(simulator: Simulator, reason: 'silent' | 'closed'): Promise<void> {
    this.simulators.delete(simulator.callsign);
    return simulator.end(reason);
  }

  /** The protocol has no way to tell the pilot, so the log is where the reason is found. */
  private warn(callsign: string | undefined, { address }: Endpoint, message: string): void {
    const { log, hub } = this.context;
    if (this.warnings.take(1, hub.core.runtime.now())) log.warn({ callsign, address, message }, 'simulator refused');
  }
}

function isSame(a: Endpoint, b: Endpoint): boolean {
  return a.port === b.port && a.address === b.address;
}
