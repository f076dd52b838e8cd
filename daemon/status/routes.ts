import { EmesaryError } from '../../proto/errors.js';
import { type Call, jsonReply, type Reply, type Route } from '../ingress/http/route.js';
import type { Monitor } from './monitor.js';

const DEFAULT_ROWS = 200;
const MAX_ROWS = 10_000;

export function statusRoutes(monitor: Monitor): Route[] {
  const status = ({ query }: Call): Reply => {
    const limit = query.get('limit') ?? String(DEFAULT_ROWS);
    if (!/^\d+$/.test(limit) || Number(limit) > MAX_ROWS)
      throw new EmesaryError('BAD_ARGUMENT', `limit has to be a whole number from 0 to ${MAX_ROWS}`);
    return jsonReply(monitor.status(Number(limit)));
  };
  // Loaded by the first scrape, so a daemon that has none does not pay for the library.
  const metrics = async (): Promise<Reply> => (await import('./metrics.js')).metricsReply(monitor);
  return [
    { method: 'GET', path: '/v1/status', access: 'admin', handle: status },
    { method: 'GET', path: '/metrics', access: 'admin', handle: metrics },
  ];
}
