import { fileURLToPath } from 'node:url';
import { defineNotification, type Position } from 'emesary-bridge';
import protobuf from 'protobufjs';
import type { Guidance } from './guidance.js';

export interface Ping {
  carrier: string;
  position: Position;
  channel: number;
}

export interface Response {
  carrier: string;
  aircraft: string;
  position: Position;
  speedFps: number;
  tuned: boolean;
}

export interface AddressedGuidance extends Guidance {
  carrier: string;
  aircraft: string;
}

const messages = protobuf.loadSync(fileURLToPath(new URL('carrier-landing.proto', import.meta.url)));

export const ApproachPing = defineNotification<Ping>('ApproachPing', {
  message: messages.lookupType('ApproachPing'),
  position: ({ position }) => position,
});
export const ApproachResponse = defineNotification<Response>('ApproachResponse', {
  message: messages.lookupType('ApproachResponse'),
});
export const ApproachGuidance = defineNotification<AddressedGuidance>('ApproachGuidance', {
  message: messages.lookupType('ApproachGuidance'),
});
