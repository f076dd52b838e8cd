import type { NotificationType } from '../bus/notification.js';
import { defineNotification } from './define.js';

/** One of an aircraft's controls was worked. Each aircraft gives the numbers their meaning. */
export interface AircraftControl {
  /** Which control. */
  eventType: number;
  eventValue: number;
}

/** FlightGear's notification for cockpit controls. It travels as JSON, so tools need no schema for it. */
export const AircraftControlNotification: NotificationType<AircraftControl> =
  defineNotification('AircraftControlNotification');
