import composer from 'node-dns-sd/lib/dns-sd-composer.js';

/** Fits an Ethernet frame, with room for a tunnel's headers. */
const MAX_QUERY_BYTES = 1400;
/** RFC 1035 sets these. */
const MAX_LABEL_BYTES = 63;
const ANSWER_COUNT_OFFSET = 6;
const TYPE_PTR = 12;
const CLASS_IN = 1;
/** A compression pointer to the name in the question, which follows the 12 bytes of the header. */
const NAME_OF_QUESTION = 0xc00c;

/** A PTR record that the asker holds already. */
export interface KnownAnswer {
  /** The part of its name before the service's. */
  readonly instance: string;
  /** What is left of its lifetime. */
  readonly ttlMs: number;
}

/**
 * Asks who offers a service. Those that are listed as known keep quiet (RFC 6762, 7.1). About 25 fit in the
 * packet, and any others answer again.
 */
export function composeQuery(service: string, known: readonly KnownAnswer[]): Buffer {
  const question = composer.compose({ name: [service], type: 'PTR' });
  const records: Buffer[] = [];
  let roomBytes = MAX_QUERY_BYTES - question.length;
  for (const { instance, ttlMs } of known) {
    const label = Buffer.from(instance);
    if (label.length === 0 || label.length > MAX_LABEL_BYTES) continue;
    const record = pointerRecord(label, ttlMs);
    if (record.length > roomBytes) break;
    roomBytes -= record.length;
    records.push(record);
  }
  question.writeUInt16BE(records.length, ANSWER_COUNT_OFFSET);
  return Buffer.concat([question, ...records]);
}

/** node-dns-sd composes only questions. */
function pointerRecord(label: Buffer, ttlMs: number): Buffer {
  const target = Buffer.concat([Buffer.of(label.length), label, Buffer.alloc(2)]);
  target.writeUInt16BE(NAME_OF_QUESTION, target.length - 2);
  const head = Buffer.alloc(12);
  head.writeUInt16BE(NAME_OF_QUESTION, 0);
  head.writeUInt16BE(TYPE_PTR, 2);
  head.writeUInt16BE(CLASS_IN, 4);
  head.writeUInt32BE(Math.floor(ttlMs / 1000), 6);
  head.writeUInt16BE(target.length, 10);
  return Buffer.concat([head, target]);
}
