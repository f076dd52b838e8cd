// The parts that we use of node-dns-sd, which ships no types. Its version is pinned for their sake.

declare module 'node-dns-sd/lib/dns-sd-composer.js' {
  const composer: { compose(query: { name: string[]; type: 'PTR' }): Buffer };
  export default composer;
}

declare module 'node-dns-sd/lib/dns-sd-parser.js' {
  /** Records of other types come too, and are of no use to us. */
  export type DnsRecord = { name: string; ttl: number } & (
    | { type: 'A'; rdata: string }
    | { type: 'PTR'; rdata: string | null }
    | { type: 'SRV'; rdata: { port: number; target: string | null } }
    | { type: 'TXT'; rdata_buffer: Record<string, Buffer> }
  );

  export interface Parser {
    parse(
      packet: Buffer,
    ): { header: { qr: number; op: number }; answers: DnsRecord[]; additionals: DnsRecord[] } | null;
    _parseLabel(packet: Buffer, offset: number): { name: string; length: number } | null;
  }

  const parser: Parser & { constructor: new () => Parser };
  export default parser;
}
