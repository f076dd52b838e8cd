// Reads LMDB's file without LMDB, which maps it and trusts it: a page that is missing or wrong would kill the process.
import { fstatSync, readSync } from 'node:fs';

const MAGIC = 0xbeefc0de;
const PAGE_HEADER_BYTES = 24;
const NODE_HEADER_BYTES = 8;
const META_BYTES = 160;
/** Offsets in the structs of mdb.c, on a 64-bit machine. */
const META = { magic: 24, pageBytes: 48, trees: [48, 96], lastPage: 144, transaction: 152 };
const TREE = { pageCounts: [8, 16, 24], root: 40 };
const PAGE = { flags: 18, lower: 20 };
const NODE = { flags: 4, keyBytes: 6 };
const Flag = { Branch: 1, Leaf: 2, Overflow: 4 };
const HAS_OVERFLOW = 1;
const NO_PAGE = 2 ** 64;
/** So that a large folder starts as soon as a small one. */
const MAX_CHECKED_PAGES = 8192;

/** As of the last commit. */
export interface Header {
  readonly pageBytes: number;
  /** Nothing from here on has been used. */
  readonly endBytes: number;
  /** The rest is free. */
  readonly usedBytes: number;
  readonly roots: readonly number[];
}

const meta = Buffer.alloc(META_BYTES);

/** Throws what is wrong, as does `checkPages`. */
export function readHeader(fd: number): Header {
  const first = readMeta(fd, 0);
  const second = readMeta(fd, first.pageBytes);
  if (second.pageBytes !== first.pageBytes) throw new Error('its two headers disagree');
  return second.transaction > first.transaction ? second : first;
}

/** Follows the trees from their roots. Of a large file that has its full length, it checks only the upper pages. */
export function checkPages(fd: number): void {
  const { pageBytes, endBytes, roots } = readHeader(fd);
  const { size } = fstatSync(fd);
  const page = Buffer.alloc(pageBytes);
  const due = roots.map((number) => ({ number, count: 1, flags: Flag.Branch | Flag.Leaf }));
  // LMDB leaves out free pages at the end, so a short file may yet be whole.
  const limit = size < endBytes ? Number.POSITIVE_INFINITY : MAX_CHECKED_PAGES;
  for (const { number, count, flags } of due) {
    if ((number + count) * pageBytes > Math.min(size, endBytes)) throw new Error('it is cut short');
    readSync(fd, page, 0, pageBytes, number * pageBytes);
    const isRight = numberAt(page, 0) === number && (page.readUInt16LE(PAGE.flags) & flags) !== 0;
    const children = isRight ? (flags === Flag.Overflow ? [] : childrenOf(page)) : undefined;
    if (!children || due.length > endBytes / pageBytes) throw new Error(`its page ${number} is wrong`);
    if (due.length < limit) due.push(...children);
  }
}

/** Nothing, if a node lies outside the page. */
function childrenOf(page: Buffer): { number: number; count: number; flags: number }[] | undefined {
  const children = [];
  const isBranch = (page.readUInt16LE(PAGE.flags) & Flag.Branch) !== 0;
  const nodesStart = PAGE_HEADER_BYTES + page.readUInt16LE(PAGE.lower);
  if (nodesStart > page.length) return undefined;
  for (let at = PAGE_HEADER_BYTES; at + 2 <= nodesStart; at += 2) {
    const node = PAGE_HEADER_BYTES + page.readUInt16LE(at);
    if (node < nodesStart || node + NODE_HEADER_BYTES > page.length) return undefined;
    const data = node + NODE_HEADER_BYTES + page.readUInt16LE(node + NODE.keyBytes);
    const isOverflow = !isBranch && (page.readUInt16LE(node + NODE.flags) & HAS_OVERFLOW) !== 0;
    const valueBytes = isBranch ? 0 : page.readUInt32LE(node);
    if (data + (isOverflow ? 8 : valueBytes) > page.length) return undefined;
    if (isBranch) children.push({ number: page.readUIntLE(node, 6), count: 1, flags: Flag.Branch | Flag.Leaf });
    else if (isOverflow) {
      const count = Math.ceil((PAGE_HEADER_BYTES + valueBytes) / page.length);
      children.push({ number: numberAt(page, data), count, flags: Flag.Overflow });
    }
  }
  return children;
}

function readMeta(fd: number, position: number): Header & { transaction: number } {
  if (readSync(fd, meta, 0, META_BYTES, position) < META_BYTES) throw new Error('it is cut short');
  const pageBytes = meta.readUInt32LE(META.pageBytes);
  const isPageSize = pageBytes >= 512 && pageBytes <= 65_536 && (pageBytes & (pageBytes - 1)) === 0;
  if (meta.readUInt32LE(META.magic) !== MAGIC || !isPageSize) throw new Error('its header is wrong');
  let usedBytes = 0;
  for (const tree of META.trees) for (const at of TREE.pageCounts) usedBytes += numberAt(meta, tree + at) * pageBytes;
  return {
    pageBytes,
    endBytes: (numberAt(meta, META.lastPage) + 1) * pageBytes,
    usedBytes,
    roots: META.trees.map((tree) => numberAt(meta, tree + TREE.root)).filter((root) => root !== NO_PAGE),
    transaction: numberAt(meta, META.transaction),
  };
}

function numberAt(bytes: Buffer, at: number): number {
  return bytes.readUInt32LE(at) + bytes.readUInt32LE(at + 4) * 2 ** 32;
}
