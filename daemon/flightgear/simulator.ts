import type { ClientLink } from '../../clients/link/client-link.js';
import { EmesaryError, messageOf } from '../../proto/errors.js';
import { type Grant, OPEN_GRANT } from '../access/grant.js';
import { TokenBucket } from '../access/token-bucket.js';
import type { ServiceContext } from '../network/service.js';
import type { GatewayCounters } from './counters.js';
import { CARRIED_TYPES, Downlink } from './downlink.js';
import { distanceM, isPlaced, type Vector } from './earth.js';
import { FreshRecords } from './fresh-records.js';
import { Lookout } from './lookout.js';
import type { Audience } from './posed-peer.js';
import { PosedPeers } from './posed-peers.js';
import type { Endpoint } from './sockets.js';
import { Uplink } from './uplink.js';
import type { ReceivedReport } from './wire/datagram.js';
import { BRIDGE_IDS, isIn, type Protocol } from './wire/properties.js';
import { MAX_TEXT_BYTES, TypeId } from './wire/records.js';

const METRES_PER_NM = 1852;
const DATAGRAM_RATE = 100;
const DATAGRAM_BURST = 500;
/** An address is never proven, so what it is sent is tied to what came from it. */
const BYTES_OUT_PER_BYTE_IN = 100;
const MAX_CREDIT_BYTES = 256 * 1024;
/** Shorter than a restart, after which the simulator must not meet a peer before its scripts have run. */
const BRIDGE_TRUSTED_MS = 5000;
/** A clock that is further back than this has been reset, and is not that of a late datagram. */
const LATE_SECONDS = 10;
const ADD_ON_BRIDGE_ID = 12029;
/** The one that aircraft have used for GeoEvents, and FlightGear's default. */
const USUAL_BRIDGE_IDS = [12018, 12019];

const isCarried = (type: string): boolean => CARRIED_TYPES.includes(type);
const GRANT: Grant = {
  ...OPEN_GRANT,
  admin: false,
  manage: false,
  peer: false,
  maySend: isCarried,
  mayReceive: isCarried,
};

/** What a simulator needs of its gateway. */
export interface Airspace {
  readonly context: ServiceContext;
  readonly counters: GatewayCounters;
  isPilot(callsign: string): boolean;
  isRelayed(origin: string): boolean;
  handleLinked(origin: string): void;
  evict(simulator: Simulator, why: string): void;
}

/** One running FlightGear, and the link that stands for it on the network. */
export class Simulator implements Audience {
  readonly callsign: string;
  readonly endpoint: Endpoint;
  readonly protocol: Protocol;
  /** Observers, by the custom of FlightGear's servers, see without being seen. */
  readonly isObserver: boolean;
  readonly peers: PosedPeers;
  readonly rate: TokenBucket;
  position: Vector = [0, 0, 0];
  heardAtMs: number;
  private readonly airspace: Airspace;
  private readonly fresh: FreshRecords;
  private readonly lookout: Lookout;
  private readonly linking: Promise<void>;
  private link: ClientLink | undefined;
  private uplink: Uplink | undefined;
  private early: (() => void)[] | undefined = [];
  private ended: boolean = false;
  private rangeM: number = 0;
  private clockSeconds: number = Number.NEGATIVE_INFINITY;
  private creditBytes: number = 0;
  /** When each of its bridges was last in a datagram, by property id. */
  private readonly bridgesSeenAtMs: Map<number, number> = new Map();
  private geoEventBridgeId: number | undefined;

  constructor(airspace: Airspace, { callsign, protocol }: ReceivedReport, endpoint: Endpoint, nowMs: number) {
    const { counters, context } = airspace;
    this.airspace = airspace;
    this.callsign = callsign;
    this.endpoint = endpoint;
    this.protocol = protocol;
    this.isObserver = callsign.startsWith('obs');
    this.heardAtMs = nowMs;
    this.rate = new TokenBucket(DATAGRAM_RATE, DATAGRAM_BURST, nowMs);
    this.fresh = new FreshRecords(counters);
    const { lifetimeMs } = context.hub.core.limits;
    this.peers = new PosedPeers({ audience: this, counters, lifetimeMs, isPilot: (name) => airspace.isPilot(name) });
    this.lookout = new Lookout(this.peers, (position) => this.sees(position));
    this.linking = this.openLink().catch((error: unknown) => airspace.evict(this, messageOf(error)));
  }

  handleReport(report: ReceivedReport, bytes: number, nowMs: number): void {
    this.heardAtMs = nowMs;
    this.creditBytes = Math.min(MAX_CREDIT_BYTES, this.creditBytes + bytes * BYTES_OUT_PER_BYTE_IN);
    this.rangeM = report.rangeNm * METRES_PER_NM;
    for (const id of report.properties.keys()) if (isIn(id, BRIDGE_IDS)) this.bridgesSeenAtMs.set(id, nowMs);
    const behindSeconds = this.clockSeconds - report.clockSeconds;
    if (isPlaced(report.position) && (behindSeconds <= 0 || behindSeconds > LATE_SECONDS)) {
      this.clockSeconds = report.clockSeconds;
      this.position = report.position;
    }
    // A generic string is known for a bridge only by what it has carried.
    if (this.geoEventBridgeId !== undefined && report.properties.has(this.geoEventBridgeId))
      this.bridgesSeenAtMs.set(this.geoEventBridgeId, nowMs);
  }

  get isJoining(): boolean {
    return this.early !== undefined;
  }

  /** Nobody hears of it until the plugins have let it in and its callsign is found to be free. */
  onceAdmitted(action: () => void): void {
    if (!this.early) action();
    else if (this.early.length < DATAGRAM_BURST) this.early.push(action);
    else this.airspace.counters.datagramsOverRate++;
  }

  publish(report: ReceivedReport): void {
    const isLatest = report.position === this.position;
    if (isLatest) this.uplink?.sendAircraft(report);
    for (const record of this.fresh.take(report)) {
      if (record.typeId === TypeId.GeoEvent) this.geoEventBridgeId ??= record.propertyId;
      this.uplink?.sendRecord(record);
    }
  }

  sees(position: Vector): boolean {
    return distanceM(this.position, position) < this.rangeM;
  }

  send(datagram: Buffer): boolean {
    if (datagram.length > this.creditBytes) {
      this.airspace.counters.datagramsWithheld++;
      return false;
    }
    this.creditBytes -= datagram.length;
    this.endpoint.send(datagram);
    return true;
  }

  tick(nowMs: number): void {
    for (const [id, atMs] of this.bridgesSeenAtMs)
      if (nowMs - atMs > BRIDGE_TRUSTED_MS) this.bridgesSeenAtMs.delete(id);
    // Nothing says which bridge listens for GeoEvents, and sending on all could deliver them twice.
    const likeliestFirst = [
      ADD_ON_BRIDGE_ID,
      this.geoEventBridgeId,
      ...USUAL_BRIDGE_IDS,
      ...this.bridgesSeenAtMs.keys(),
    ];
    const bridgeId = likeliestFirst.find((id) => id !== undefined && this.bridgesSeenAtMs.has(id));
    this.lookout.tick(nowMs);
    this.peers.tick(isPlaced(this.position) ? bridgeId : undefined, nowMs);
  }

  /** Its aircraft is withdrawn, for the reason given. */
  async end(reason: 'silent' | 'closed'): Promise<void> {
    this.ended = true;
    await this.linking;
    this.airspace.counters.eventsExpired += this.peers.waiting;
    if (reason === 'closed') await this.link?.close();
    else this.link?.end(new EmesaryError('TIMEOUT', 'the simulator fell silent'));
  }

  private async openLink(): Promise<void> {
    const { airspace, callsign } = this;
    const { localLinks, hub } = airspace.context;
    const link = await localLinks.connect(callsign, this.endpoint.address, GRANT);
    this.link = link;
    airspace.handleLinked(link.origin);
    this.uplink = new Uplink(link, airspace.counters);
    link.inbox.subscribe(
      new Downlink({
        callsign,
        peers: this.peers,
        lookout: this.lookout,
        counters: airspace.counters,
        maxTextBytes: MAX_TEXT_BYTES[this.protocol],
        now: () => hub.core.runtime.now(),
        isRelayed: (origin) => airspace.isRelayed(origin),
        handleNamesake: (isAircraft) => this.handleNamesake(isAircraft),
      }),
    );
    // The retained values come first, and show whether the callsign is in use on another daemon.
    // A plugin may refuse the subscription and still allow sending, so a failure stops nothing.
    await link.flush().catch(() => undefined);
    if (this.ended) return;
    const early = this.early ?? [];
    this.early = undefined;
    for (const action of early) action();
  }

  /** Where there is a secret, every other sender has a token. Where there is none, a pilot's own tools may share its name. */
  private handleNamesake(isAircraft: boolean): void {
    if (isAircraft || this.airspace.context.secrets().length > 0)
      this.airspace.evict(this, 'its callsign is in use elsewhere on the network');
  }
}
