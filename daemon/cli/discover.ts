import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { asEmesaryError, EmesaryError, printable, quoted } from '../../proto/errors.js';
import { appendTo } from './client-flags.js';

const MAX_WAIT_SECONDS = 3600;

interface DiscoverFlags {
  network?: string;
  interface?: string[];
  wait: string;
  json?: true;
}

export function defineDiscover(program: Command): void {
  program
    .command('discover')
    .description('list the daemons on this LAN that were started with --discover')
    .option('--network <name>', 'list only those of this network')
    .option('--interface <name>', 'a network interface to ask on (repeatable; default: all)', appendTo)
    .option('--wait <seconds>', 'how long to listen for answers', '2')
    .option('--json', 'print a line of JSON for each')
    .addHelpText('after', '\nExample:\n  emesary discover --network redflag')
    .action(discover);
}

async function discover({ network, interface: interfaces = [], wait, json }: DiscoverFlags): Promise<void> {
  const seconds = Number(wait);
  if (!(seconds > 0 && seconds <= MAX_WAIT_SECONDS))
    throw new EmesaryError(
      'BAD_ARGUMENT',
      `--wait is ${quoted(wait)}; give seconds, above 0 and up to ${MAX_WAIT_SECONDS}`,
    );
  const [{ Browser }, { table }] = await Promise.all([
    import('../../clients/transports/mdns-browser.js'),
    import('../status/table.js'),
  ]);
  const browser = new Browser();
  await browser.open(interfaces).catch((thrown: unknown) => {
    const { code, message } = asEmesaryError(thrown, 'UNREACHABLE');
    throw new EmesaryError(code, `${message}; a udp:// address works without multicast`, { cause: thrown });
  });
  await sleep(seconds * 1000);
  const asked = browser.lans.map(({ name }) => name).join(', ');
  browser.close();

  const found = browser
    .daemons()
    .filter((daemon) => network === undefined || daemon.network === network)
    .sort((a, b) => a.network.localeCompare(b.network) || a.host.localeCompare(b.host) || a.id.localeCompare(b.id));
  if (found.length === 0) {
    const which = network === undefined ? '' : ` of the network ${quoted(network)}`;
    const cure = 'start one with `emesary serve --host 0.0.0.0 --discover`, and let UDP port 5353 through firewalls';
    throw new EmesaryError('UNREACHABLE', `no daemon${which} answered on ${asked}; ${cure}`);
  }
  const rows = found.map(({ network, host, id, secured, urls }) => [
    network,
    host,
    id,
    secured ? 'token' : 'open',
    urls.join(','),
  ]);
  const lines = json
    ? found.map((daemon) => printable(JSON.stringify(daemon)))
    : table(`Daemons on ${asked}`, ['NETWORK', 'HOST', 'ID', 'ACCESS', 'URL'], rows);
  console.log(lines.join('\n'));
}
