import { OutgoingBridge } from '../../clients/bridges/outgoing-bridge.js';
import type { Notification } from '../../clients/bus/notification.js';
import { ReceiptStatus } from '../../clients/bus/receipt-status.js';
import { Transmitter } from '../../clients/bus/transmitter.js';
import type { Link } from '../../clients/link/link.js';
import { AircraftControlNotification } from '../../clients/notifications/aircraft-control.js';
import { GeoEventNotification } from '../../clients/notifications/geo-event.js';
import { GapNotification, UndeliveredNotification } from '../../clients/notifications/link-reports.js';
import { Queue } from '../../proto/queue.js';
import { type Aircraft, eventOf } from './aircraft.js';
import type { GatewayCounters } from './counters.js';
import { type BridgeRecord, readControl, readGeoEvent, TypeId } from './wire/records.js';

const MAX_EARLY_NOTIFICATIONS = 1000;

/** Sends one simulator's records and position to the network. What comes before its link is ready waits. */
export class Uplink {
  private readonly callsign: string;
  private readonly counters: GatewayCounters;
  private readonly transmitter: Transmitter = new Transmitter('flightgear');
  private early: Queue<Notification> | undefined = new Queue();

  constructor(callsign: string, counters: GatewayCounters) {
    this.callsign = callsign;
    this.counters = counters;
    this.transmitter.on(UndeliveredNotification, ({ value }) => {
      counters.recordsRefused += value.count;
      return ReceiptStatus.OK;
    });
    this.transmitter.on(GapNotification, () => {
      counters.gaps++;
      return ReceiptStatus.OK;
    });
  }

  /** From here on the link's reports are counted. */
  attach(link: Link): void {
    new OutgoingBridge(link, [GeoEventNotification, AircraftControlNotification], { transmitter: this.transmitter });
  }

  open(): void {
    const early = this.early ?? [];
    this.early = undefined;
    for (const notification of early) this.send(notification);
  }

  sendAircraft(aircraft: Aircraft): void {
    this.send(new GeoEventNotification(eventOf(aircraft), { ident: this.callsign }));
  }

  /** Other types are the aircraft's own business, and travel by the relay alone. */
  sendRecord({ typeId, body }: BridgeRecord): void {
    if (typeId !== TypeId.GeoEvent && typeId !== TypeId.AircraftControl) return;
    try {
      this.send(typeId === TypeId.GeoEvent ? this.geoEvent(body) : new AircraftControlNotification(readControl(body)));
      this.counters.recordsReceived++;
    } catch {
      this.counters.recordsMalformed++;
    }
  }

  /** The name is all there is for an ident. Two objects may share one, so not even a Moved may replace another. */
  private geoEvent(body: string): Notification {
    const event = readGeoEvent(body);
    // No name holds a "~", so this keeps a namesake's Deleted from ending the aircraft.
    const ident = event.name === this.callsign ? `~${event.name}` : event.name;
    return new GeoEventNotification(event, { ident, distinct: false });
  }

  private send(notification: Notification): void {
    if (!this.early) this.transmitter.notifyAll(notification);
    else if (this.early.length < MAX_EARLY_NOTIFICATIONS) this.early.push(notification);
    else this.counters.recordsRefused++;
  }
}
