// A UDP socket on 0.0.0.0 answers from the address that the route prefers, and Node cannot choose another. A client or a
// firewall drops an answer that comes from a different address than it sent to. So each address gets a socket of its own.
import { networkInterfaces } from 'node:os';
import { systemCodeOf } from '../../../clients/transports/unreachable.js';
import type { Runtime } from '../../../proto/link/runtime.js';

/** Addresses come and go while a daemon runs, as a floating address does at a failover. */
const RESCAN_MS = 1000;
/** Further addresses are served by the wildcard's socket. */
const MAX_ADDRESSES = 256;

interface Closable {
  close(): Promise<void>;
}

export function isWildcard(address: string): boolean {
  return address === '0.0.0.0' || address === '::';
}

/** Opens a socket on the wildcard and on each address that it stands for. Closing the result closes them all. */
export async function listenEverywhere<Listener extends Closable>(
  wildcard: string,
  open: (address: string, sharesPort: boolean) => Promise<Listener>,
  runtime: Runtime,
  onError: (error: Error) => void,
): Promise<Listener> {
  // A socket that shares its port is not told when another program has it too.
  await (await open(wildcard, false)).close();
  const main = await open(wildcard, true);
  /** With nothing for an address that has failed, so that it is reported once. */
  const listeners = new Map<string, Listener | undefined>();
  let cancelRescan: (() => void) | undefined;

  const scan = async (): Promise<void> => {
    const addresses = addressesWithin(wildcard) ?? [...listeners.keys()];
    for (const [address, listener] of listeners) {
      if (addresses.includes(address)) continue;
      listeners.delete(address);
      await listener?.close();
    }
    for (const address of addresses.filter((found) => !listeners.get(found))) {
      try {
        listeners.set(address, await open(address, true));
      } catch (cause) {
        // A new IPv6 address cannot be used until it is known to be unique.
        const code = systemCodeOf(cause);
        if (code === 'EADDRNOTAVAIL' || listeners.has(address)) continue;
        listeners.set(address, undefined);
        onError(
          new Error(`UDP to ${address} may get no answer, as it cannot have its own socket (${code})`, { cause }),
        );
      }
    }
    cancelRescan = runtime.after(RESCAN_MS, () => {
      scanning = scan();
    });
  };
  let scanning = scan();
  await scanning;
  return {
    ...main,
    async close(): Promise<void> {
      await scanning;
      cancelRescan?.();
      const closing = [main, ...listeners.values()];
      listeners.clear();
      await Promise.all(closing.map((listener) => listener?.close()));
    },
  };
}

/** Returns nothing when the system will not say, as in some sandboxes. */
function addressesWithin(wildcard: string): string[] | undefined {
  try {
    const found = Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) =>
      addresses
        .filter(({ family }) => family === 'IPv4' || wildcard === '::')
        .map(({ address, scopeid }) =>
          scopeid ? `${address}%${process.platform === 'win32' ? scopeid : name}` : address,
        ),
    );
    return [...new Set(found)].slice(0, MAX_ADDRESSES);
  } catch {
    return undefined;
  }
}
