// mDNS answers, written from RFC 1035 with neither of the libraries that the product uses.

const counted = (texts) =>
  Buffer.concat(texts.flatMap((text) => [Buffer.of(Buffer.byteLength(text)), Buffer.from(text)]));
const name = (dotted) => counted([...dotted.split('.'), '']);
const uint16s = (...numbers) => Buffer.from(numbers.flatMap((number) => [number >> 8, number & 255]));
const record = (owner, type, ttl, data) => Buffer.concat([name(owner), uint16s(type, 1, 0, ttl, data.length), data]);

export const answerHeader = (count) => uint16s(0, 0x8400, 0, count, 0, 0);

/** One packet in which each of these daemons advertises itself. */
export function answer(...daemons) {
  const records = daemons.flatMap(({ id, network = 'lab', addresses = [], port = 7460, ttl = 120, text = [] }) => {
    const [instance, host] = [`${id}._emesary._udp.local`, `${id}.local`];
    return [
      record('_emesary._udp.local', 12, ttl, name(instance)),
      record(instance, 33, ttl, Buffer.concat([uint16s(0, 0, port), name(host)])),
      record(instance, 16, ttl, counted([`id=${id}`, `network=${network}`, 'version=1', ...text])),
      ...addresses.map((address) => record(host, 1, ttl, Buffer.from(address.split('.').map(Number)))),
    ];
  });
  return Buffer.concat([answerHeader(records.length), ...records]);
}

/** Source for a script that sends packets to the mDNS group of a private LAN, as a responder would. */
export const multicastScript = (from, packets, { rounds = 1 } = {}) => `
  import { createSocket } from 'node:dgram';
  import { once } from 'node:events';
  import { setTimeout } from 'node:timers/promises';
  const socket = createSocket({ type: 'udp4', reuseAddr: true });
  await once(socket.bind(5353), 'listening');
  socket.setMulticastInterface('${from}');
  for (let round = 0; round < ${rounds}; round++) {
    for (const packet of ${JSON.stringify(packets.map((packet) => packet.toString('base64')))}) {
      await new Promise((resolve) => socket.send(Buffer.from(packet, 'base64'), 5353, '224.0.0.251', resolve));
    }
    await setTimeout(100);
  }
  socket.close();
`;
