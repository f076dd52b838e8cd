import { OutgoingBridge } from '../../clients/bridges/outgoing-bridge.js';
import type { Notification } from '../../clients/bus/notification.js';
import { ReceiptStatus } from '../../clients/bus/receipt-status.js';
import { Transmitter } from '../../clients/bus/transmitter.js';
import type { Link } from '../../clients/link/link.js';
import { AircraftControlNotification } from '../../clients/notifications/aircraft-control.js';
import { GeoEventNotification } from '../../clients/notifications/geo-event.js';
import { GapNotification, UndeliveredNotification } from '../../clients/notifications/link-reports.js';
import { type Aircraft, eventOf } from './aircraft.js';
import type { GatewayCounters } from './counters.js';
import { type BridgeRecord, readControl, readGeoEvent, TypeId } from './wire/records.js';

/** Sends one simulator's records and position to the network. It also counts its link's reports. */
export class Uplink {
  private readonly callsign: string;
  private readonly counters: GatewayCounters;
  private readonly transmitter: Transmitter = new Transmitter('flightgear');

  constructor(link: Link, counters: GatewayCounters) {
    this.callsign = link.callsign;
    this.counters = counters;
    this.transmitter.on(UndeliveredNotification, ({ value }) => {
      counters.recordsRefused += value.count;
      return ReceiptStatus.OK;
    });
    this.transmitter.on(GapNotification, () => {
      counters.gaps++;
      return ReceiptStatus.OK;
    });
    new OutgoingBridge(link, [GeoEventNotification, AircraftControlNotification], { transmitter: this.transmitter });
  }

  sendAircraft(aircraft: Aircraft): void {
    this.transmitter.notifyAll(new GeoEventNotification(eventOf(aircraft), { ident: this.callsign }));
  }

  /** Other types are the aircraft's own business, and travel by the relay alone. */
  sendRecord({ typeId, body }: BridgeRecord): void {
    if (typeId !== TypeId.GeoEvent && typeId !== TypeId.AircraftControl) return;
    try {
      this.transmitter.notifyAll(
        typeId === TypeId.GeoEvent ? this.geoEvent(body) : new AircraftControlNotification(readControl(body)),
      );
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
}
