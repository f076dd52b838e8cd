import type { EmesaryError, ErrorCode } from '../../proto/errors.js';

/** Trying again gives the same answer, until somebody changes a token, a setting or a program. */
const LASTING_CODES: readonly ErrorCode[] = [
  'BAD_ARGUMENT',
  'BAD_URL',
  'FORBIDDEN',
  'MALFORMED',
  'TOKEN_EXPIRED',
  'TOO_LARGE',
  'UNAUTHORISED',
  'VERSION_MISMATCH',
];

export function isLasting(error: EmesaryError): boolean {
  return LASTING_CODES.includes(error.code);
}

/** What has gone wrong since a link last had a connection that worked. */
export class Setbacks {
  /** The latest failure that will not pass by itself. */
  refusal: EmesaryError | undefined;
  private readonly urls: readonly string[];
  private readonly tried: Set<string> = new Set();
  private readonly told: Set<ErrorCode> = new Set();

  constructor(urls: readonly string[]) {
    this.urls = urls;
  }

  get hasTriedAll(): boolean {
    return this.urls.every((url) => this.tried.has(url));
  }

  note(url: string, error: EmesaryError): void {
    this.tried.add(url);
    // An UNAUTHORISED with a cause is from the token function, whose service may come back.
    if (isLasting(error) && !(error.code === 'UNAUTHORISED' && 'cause' in error)) this.refusal = error;
  }

  /** What has been told stays told, since the connection may end at once for the same reason. */
  noteWelcome(): void {
    this.tried.clear();
    this.refusal = undefined;
  }

  /** True once for each code. */
  isUntold({ code }: EmesaryError): boolean {
    return this.told.size < this.told.add(code).size;
  }
}
