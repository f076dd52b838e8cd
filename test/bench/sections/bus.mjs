import { EventEmitter } from 'node:events';
import { defineNotification, GeoEventNotification, ReceiptStatus, Transmitter } from 'emesary-bridge';
import { numberedEvent } from '../geo-event.mjs';
import { during, range } from '../pacing.mjs';

const RECIPIENTS = 10;
const CALLS_BETWEEN_CLOCKS = 10_000;

export function plan({ quick, durationMs }) {
  const times = { warmUpMs: quick ? 50 : 150, measureMs: durationMs ?? (quick ? 50 : 250) };
  const caseOf = (name, bus, others) => ({ name, settings: { bus, others, ...times }, against: 'emit' });
  const [crowded, figure] = ['notifyAll, 1,000 others', 'callNs'];
  return [
    {
      title: `in one process, to ${RECIPIENTS} recipients`,
      runs: 5,
      columns: { [figure]: 'ns a call' },
      cases: [
        caseOf('emit', 'emitter', 0),
        caseOf('notifyAll', 'transmitter', 0),
        caseOf(crowded, 'transmitter', 1000),
      ],
      targets: [
        { text: 'notifyAll over EventEmitter.emit', of: 'notifyAll', over: 'emit', figure, atMost: 1.5 },
        { text: 'with 1,000 of other types over without', of: crowded, over: 'notifyAll', figure, atMost: 1.1 },
      ],
    },
  ];
}

/** Each returns the call to time. Both buses carry the same object, made beforehand, to the same handlers. */
const BUSES = {
  emitter(handlers, notification) {
    const emitter = new EventEmitter();
    for (const handler of handlers) emitter.on('geo', handler);
    return () => emitter.emit('geo', notification);
  },
  transmitter(handlers, notification, others) {
    const transmitter = new Transmitter('bench');
    for (const index of range(others)) transmitter.on(defineNotification(`Other${index}`), () => ReceiptStatus.Abort);
    for (const handler of handlers) transmitter.on(GeoEventNotification, handler);
    return () => transmitter.notifyAll(notification);
  },
};

export function measure({ bus, others, warmUpMs, measureMs }) {
  const counts = new Float64Array(RECIPIENTS);
  const handlers = range(RECIPIENTS).map((index) => ({ value }) => {
    counts[index] += value.flags;
    return ReceiptStatus.OK;
  });
  const call = BUSES[bus](handlers, new GeoEventNotification(numberedEvent(1)), others);

  function callFor(durationMs) {
    let calls = 0;
    for (const more = during(durationMs); more(); calls += CALLS_BETWEEN_CLOCKS) {
      for (let index = 0; index < CALLS_BETWEEN_CLOCKS; index++) call();
    }
    return calls;
  }

  const warmUpCalls = callFor(warmUpMs / 2) + callFor(warmUpMs / 2);
  const startMs = performance.now();
  const calls = callFor(measureMs);
  const elapsedMs = performance.now() - startMs;
  if (counts.some((count) => count !== warmUpCalls + calls)) throw new Error('a recipient missed a call');
  return { callNs: (elapsedMs * 1e6) / calls };
}
