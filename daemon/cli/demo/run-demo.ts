import { fileURLToPath } from 'node:url';
import { connect } from '../../../clients/index.js';
import { EmesaryError } from '../../../proto/errors.js';
import { DEFAULT_PORT } from '../../../proto/limits.js';
import { signingSettings } from '../../access/signing.js';
import { signToken } from '../../access/tokens.js';
import { type Daemon, startDaemon } from '../../assembly/start-daemon.js';
import { launchSquadron } from './squadron.js';

const TOKEN_SECONDS = 3600;
const PROTO = fileURLToPath(
  new URL('../../../clients/examples/carrier-landing/carrier-landing.proto', import.meta.url),
);

/** A daemon of its own, with peers on both transports. */
export async function runDemo(port: number | undefined, stopped: Promise<void>): Promise<void> {
  await using daemon = await startOwnDaemon(port);
  const address = `127.0.0.1:${daemon.port}`;
  console.log(`A daemon is listening on udp://${address} and ws://${address}, with simulated aircraft on both.`);
  console.log(`Watch them in the inspector: http://${address}/`);
  console.log('Below is what the carrier hears. Ctrl-C stops it all.\n');
  const stop = await launchSquadron(
    (callsign, transport) => connect(`${transport}://${address}`, { callsign, token: '' }),
    1,
  );
  await stopped;
  await stop();
}

/** Only the peers, on a daemon that is running already. With its secret at hand, they sign their own tokens. */
export async function joinDemo(url: string, group: number, stopped: Promise<void>): Promise<void> {
  const { secret } = await signingSettings({});
  const stop = await launchSquadron((callsign) => {
    const token =
      secret === undefined ? '' : (): Promise<string> => signToken({ sub: callsign }, TOKEN_SECONDS, secret);
    return connect(url, { callsign, token }).catch((error: unknown) => {
      if (secret !== undefined || !(error instanceof EmesaryError) || error.code !== 'UNAUTHORISED') throw error;
      throw new EmesaryError(error.code, 'this daemon needs tokens; set EMESARY_SECRET, and the demo signs its own');
    });
  }, group);
  await stopped;
  await stop();
}

async function startOwnDaemon(port: number | undefined): Promise<Daemon> {
  try {
    return await startDaemon({ port: port ?? DEFAULT_PORT, proto: PROTO });
  } catch (error) {
    if (port !== undefined || !(error instanceof EmesaryError) || error.code !== 'LISTEN_FAILED') throw error;
    console.error(`emesary: port ${DEFAULT_PORT} is in use, so the demo takes another`);
    return startDaemon({ port: 0, proto: PROTO });
  }
}
