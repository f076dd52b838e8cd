// node-dns-sd composes the questions and parses the answers. Its own socket
// handling is not used: that asks on one interface only, ignores daemons on this machine, cannot run
// twice at once, prints to standard output, and lets a malformed packet end the process.
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { BlockList } from 'node:net';
import { networkInterfaces } from 'node:os';
import sharedParser, { type DnsRecord, type Parser } from 'node-dns-sd/lib/dns-sd-parser.js';
import { EmesaryError, messageOf } from '../../proto/errors.js';
import { composeQuery, type KnownAnswer } from './mdns-query.js';
import { systemCodeOf } from './unreachable.js';

export type { DnsRecord };

const MDNS_GROUP = '224.0.0.251';
const MDNS_PORT = 5353;
/** RFC 6762 and RFC 1035 set these. */
const MDNS_HOP_LIMIT = 255;
const MAX_PACKET_BYTES = 9000;
const MAX_NAME_LENGTH = 255;
const MAX_NAME_POINTERS = 16;

/** A network interface that mDNS can use. */
export interface Lan {
  readonly name: string;
  /** IPv4, and at least one. */
  readonly addresses: readonly { readonly address: string; readonly prefix: number }[];
}

/** Those that are up now. `wanted` holds names or addresses, and is empty for all. */
export function findLans(wanted: readonly string[]): Lan[] {
  return Object.entries(networkInterfaces()).flatMap(([name, infos = []]) => {
    const addresses = infos
      .filter(({ family, internal }) => family === 'IPv4' && !internal)
      .map(({ address, cidr }) => ({ address, prefix: Number(cidr?.split('/')[1] ?? 32) }));
    const isWanted =
      wanted.length === 0 || wanted.includes(name) || addresses.some(({ address }) => wanted.includes(address));
    return isWanted && addresses.length > 0 ? [{ name, addresses }] : [];
  });
}

/** The library follows a loop of name pointers until the stack overflows, which one packet can make take seconds. */
class BoundedParser extends sharedParser.constructor {
  private depth: number = 0;

  override _parseLabel(packet: Buffer, offset: number): ReturnType<Parser['_parseLabel']> {
    try {
      const parsed = ++this.depth > MAX_NAME_POINTERS ? null : super._parseLabel(packet, offset);
      if (!parsed || parsed.name.length > MAX_NAME_LENGTH) throw new RangeError('the name is malformed');
      return parsed;
    } finally {
      this.depth--;
    }
  }
}

const parser = new BoundedParser();

/** The records of an answer. A query has none for us, nor has a malformed packet. */
export function readAnswer(packet: Buffer): DnsRecord[] {
  try {
    const parsed = packet.length > MAX_PACKET_BYTES ? null : parser.parse(packet);
    return parsed?.header.qr === 1 && parsed.header.op === 0 ? [...parsed.answers, ...parsed.additionals] : [];
  } catch {
    return [];
  }
}

/** Asks and listens on one interface. It does not keep the process alive. */
export class MdnsSocket {
  private readonly socket: Socket = createSocket({ type: 'udp4', reuseAddr: true }).unref();
  private readonly lan: Lan;
  private isClosed: boolean = false;

  constructor(lan: Lan, handleAnswer: (records: readonly DnsRecord[]) => void) {
    this.lan = lan;
    // The socket also hears other interfaces, and unicast from anywhere. Only neighbours are believed.
    const neighbours = new BlockList();
    for (const { address, prefix } of lan.addresses) neighbours.addSubnet(address, prefix);
    this.socket.on('message', (packet, { address, port }) => {
      if (port === MDNS_PORT && neighbours.check(address)) handleAnswer(readAnswer(packet));
    });
    // `open` and `ask` report their own failures, and a failure to receive is a lost packet.
    this.socket.on('error', () => undefined);
  }

  async open(): Promise<void> {
    const { socket } = this;
    const address = this.lan.addresses[0]?.address ?? '';
    try {
      await once(socket.bind({ port: MDNS_PORT, exclusive: true }), 'listening');
      socket.addMembership(MDNS_GROUP, address);
      socket.setMulticastInterface(address);
      socket.setMulticastTTL(MDNS_HOP_LIMIT);
    } catch (cause) {
      this.close();
      throw this.explain(cause);
    }
  }

  /** Asks who offers a service. Resolves once the question is sent. */
  ask(service: string, known: readonly KnownAnswer[] = []): Promise<void> {
    const query = composeQuery(service, known);
    return new Promise<void>((resolve, reject) => {
      this.socket.send(query, MDNS_PORT, MDNS_GROUP, (error) => (error ? reject(error) : resolve()));
    }).catch((cause: unknown) => Promise.reject(this.explain(cause)));
  }

  close(): void {
    if (!this.isClosed) this.socket.close();
    this.isClosed = true;
  }

  private explain(cause: unknown): EmesaryError {
    const why =
      systemCodeOf(cause) === 'EADDRINUSE' ? `another program keeps UDP port ${MDNS_PORT} to itself` : messageOf(cause);
    return new EmesaryError('UNREACHABLE', `multicast does not work on ${this.lan.name}: ${why}`, { cause });
  }
}
