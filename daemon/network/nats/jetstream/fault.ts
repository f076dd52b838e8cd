import { EmesaryError, messageOf, printable } from '../../../../proto/errors.js';

/** JetStream's `err_code`s. */
export const Code = {
  Unavailable: 10008,
  NoConsumer: 10014,
  NoMessage: 10037,
  NotForAccount: 10039,
  NameInUse: 10058,
  NoStream: 10059,
  NotEnabled: 10076,
  StreamOffline: 10118,
  DuplicateInProgress: 10158,
  TooManyRequests: 10167,
} as const;

const PASSING: readonly number[] = [
  Code.Unavailable,
  Code.StreamOffline,
  Code.DuplicateInProgress,
  Code.TooManyRequests,
];

/** Why a request to JetStream failed. */
export class Fault extends Error {
  /** With 'absent', nothing listens on the subject. Only 'forbidden' and 'refused' are answers that will not change soon. */
  readonly kind: 'unavailable' | 'absent' | 'forbidden' | 'refused';
  readonly code: number;

  constructor(kind: Fault['kind'], message: string, code: number = 0) {
    super(printable(message));
    this.kind = kind;
    this.code = code;
  }

  static fromServer(code: number, description: string): Fault {
    if (code === Code.NotEnabled || code === Code.NotForAccount) return new Fault('absent', description, code);
    return new Fault(PASSING.includes(code) ? 'unavailable' : 'refused', description, code);
  }
}

export function isPassing(thrown: unknown): boolean {
  return thrown instanceof Fault && thrown.kind === 'unavailable';
}

/** In place of a result, if the server answers with one of these codes. */
export function undefinedOn(...codes: number[]): (thrown: unknown) => undefined {
  return (thrown) => {
    if (thrown instanceof Fault && codes.includes(thrown.code)) return undefined;
    throw thrown;
  };
}

/** For a user who has asked something of a group. */
export function explain(thrown: unknown): EmesaryError {
  if (thrown instanceof EmesaryError) return thrown;
  const cause = messageOf(thrown);
  switch (thrown instanceof Fault ? thrown.kind : 'refused') {
    case 'absent':
      return new EmesaryError(
        'REFUSED',
        `groups need JetStream, and NATS offers none (${cause}); start nats-server with --jetstream, and enable it for the account`,
      );
    case 'forbidden':
      return new EmesaryError(
        'REFUSED',
        `NATS does not let the daemon use groups (${cause}); allow publishing on $JS.API.> and $JS.ACK.>, beside all of emesary.v1.>`,
      );
    case 'unavailable':
      return new EmesaryError('UNREACHABLE', `JetStream is out of reach (${cause})`);
    case 'refused':
      return new EmesaryError('STORE_FAILED', `JetStream refused (${cause}); check its limits and --nats-replicas`);
  }
}
