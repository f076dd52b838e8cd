import { EmesaryError, remoteError } from '../../proto/errors.js';
import type { InspectorAccess, Status } from '../../proto/status.js';

const TIMEOUT_MS = 5000;

/** The daemon that served the page. Every URL is relative, so a path prefix changes nothing. */
export class DaemonApi {
  token: string | undefined;

  get webSocketUrl(): string {
    return new URL('.', location.href).href.replace(/^http/, 'ws');
  }

  access(): Promise<InspectorAccess> {
    return this.call('inspector/access');
  }

  status(): Promise<Status> {
    return this.call('v1/status');
  }

  async send(type: string, json: string, query: URLSearchParams): Promise<void> {
    await this.call(`v1/notifications/${encodeURIComponent(type)}?${query}`, json);
  }

  /** Resolves with nothing if the daemon has no schema for the type. */
  async decode(type: string, payload: Uint8Array): Promise<unknown> {
    const { value } = await this.call<{ value?: unknown }>(
      `inspector/decode/${encodeURIComponent(type)}`,
      payload.slice(),
    );
    return value;
  }

  private async call<T>(path: string, body?: BodyInit): Promise<T> {
    const response = await fetch(path, {
      method: body === undefined ? 'GET' : 'POST',
      body: body ?? null,
      headers: this.token ? { authorization: `Bearer ${this.token}` } : {},
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (response.ok) return response.json();
    // Only the daemon's own refusals have this header. Any other is a proxy's, and is no JSON.
    if (response.headers.has('emesary-error')) throw remoteError(await response.json());
    throw new EmesaryError('UNREACHABLE', `a proxy answered HTTP ${response.status} in the daemon's place`);
  }
}

export function needsToken({ code }: EmesaryError): boolean {
  return code === 'UNAUTHORISED' || code === 'TOKEN_EXPIRED';
}
