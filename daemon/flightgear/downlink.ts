import type { NotificationType } from '../../clients/bus/notification.js';
import type { Subscription } from '../../clients/link/subscription.js';
import { View } from '../../clients/link/view.js';
import { AircraftControlNotification } from '../../clients/notifications/aircraft-control.js';
import { type GeoEvent, GeoEventKind, GeoEventNotification } from '../../clients/notifications/geo-event.js';
import { type Entry, Kind } from '../../proto/wire/entry.js';
import { malformed } from '../../proto/wire/reader.js';
import { type Aircraft, aircraftOf } from './aircraft.js';
import type { GatewayCounters } from './counters.js';
import type { Lookout } from './lookout.js';
import type { PosedPeers } from './posed-peers.js';
import { fitModel } from './wire/datagram.js';
import { FieldFitter } from './wire/fields.js';
import { TypeId, writeControl, writeGeoEvent } from './wire/records.js';

/** All that crosses the gateway. */
export const CARRIED_TYPES: readonly string[] = [GeoEventNotification.type, AircraftControlNotification.type];

export interface DownlinkOptions {
  callsign: string;
  peers: PosedPeers;
  lookout: Lookout;
  counters: GatewayCounters;
  maxTextBytes: number;
  now(): number;
  /** Whether a simulator on this gateway sent it. Those reach each other by the relay, and must not twice. */
  isRelayed(origin: string): boolean;
  /** Someone else on the network sends under this simulator's callsign. */
  handleNamesake(isAircraft: boolean): void;
}

/** One simulator's subscription: turns what the network sends into records and aircraft for its peers. */
export class Downlink implements Subscription {
  readonly types: readonly string[] = CARRIED_TYPES;
  readonly view: View = new View();
  circle: undefined;
  private readonly options: DownlinkOptions;

  constructor(options: DownlinkOptions) {
    this.options = options;
  }

  deliver(entry: Entry): void {
    this.carry(entry, () => {
      const { lookout, now, callsign, handleNamesake } = this.options;
      const sender = entry.stream.callsign;
      const event = geoEventIn(entry);
      const aircraft = event && aircraftIn(entry, event);
      if (sender === callsign) handleNamesake(aircraft !== undefined);
      if (aircraft) this.track(sender, aircraft);
      else if (event && entry.ident === sender && entry.kind !== Kind.Standard) lookout.forget(sender, now());
      if (aircraft) return;
      if (event) this.offerGeoEvent(entry, event, entry.kind === Kind.Distinct);
      else {
        const control = valueIn(entry, AircraftControlNotification);
        this.offer(entry, TypeId.AircraftControl, entry.kind === Kind.Distinct, (fit) => writeControl(control, fit));
      }
    });
  }

  /** The format has no withdrawal. Without a Deleted, the object would stay in the simulator for ever. */
  withdraw(value: Entry): void {
    this.carry(value, () => {
      const event = geoEventIn(value);
      if (event && aircraftIn(value, event)) this.options.lookout.forget(value.stream.callsign, this.options.now());
      else if (event) this.offerGeoEvent(value, { ...event, kind: GeoEventKind.Deleted }, false);
    });
  }

  private carry(entry: Entry, action: () => void): void {
    if (this.options.isRelayed(entry.stream.origin)) return;
    try {
      action();
    } catch {
      this.options.counters.eventsUnfit++;
    }
  }

  private track(sender: string, aircraft: Aircraft): void {
    const { lookout, counters, now } = this.options;
    const model = fitModel(aircraft.model);
    if (model !== aircraft.model) counters.textsChanged++;
    lookout.track(sender, { ...aircraft, model }, now());
  }

  /** The ident does not cross, so it stands in for a missing name. */
  private offerGeoEvent(entry: Entry, event: GeoEvent, distinct: boolean): void {
    const named = { ...event, name: event.name ?? entry.ident };
    this.offer(entry, TypeId.GeoEvent, distinct, (fit) => writeGeoEvent(named, fit));
  }

  private offer(entry: Entry, typeId: number, distinct: boolean, write: (fit: FieldFitter) => string): void {
    const { peers, counters, maxTextBytes, now } = this.options;
    const fit = new FieldFitter(maxTextBytes);
    const body = write(fit);
    if (fit.clamped) counters.valuesClamped++;
    if (fit.textChanged) counters.textsChanged++;
    peers.offer(entry.stream.callsign, { typeId, body, key: entry.key, distinct, queuedAtMs: now() });
  }
}

function geoEventIn(entry: Entry): GeoEvent | undefined {
  return entry.stream.type === GeoEventNotification.type ? valueIn(entry, GeoEventNotification) : undefined;
}

function aircraftIn(entry: Entry, event: GeoEvent): Aircraft | undefined {
  return entry.kind === Kind.Distinct && entry.ident === entry.stream.callsign ? aircraftOf(event) : undefined;
}

function valueIn<T>(entry: Entry, { definition: { codec } }: NotificationType<T>): T {
  if (codec?.json !== entry.stream.json) throw malformed('a value is not in the encoding of its type');
  return codec.read(entry.payload());
}
