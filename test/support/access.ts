import { execFileSync } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { defineNotification } from '../../clients/index.js';
import { testClient } from './clients.js';
import { findProgram, need } from './needs.js';

export const SECRET = 'a-secret-for-tests-of-over-32-bytes';
export const OTHER_SECRET = 'another-secret-for-tests-just-as-long';
export const WAYS_IN = ['udp', 'ws', 'http'];
export const Chat = defineNotification('Chat');

export const inSeconds = (seconds) => Date.now() / 1000 + seconds;

/** A JWT made without the daemon's library, as a user's own backend might. */
export function jwt(claims = {}, secret = SECRET, header = { alg: 'HS256', typ: 'JWT' }) {
  const parts = [header, { sub: 'VIPER1', exp: inSeconds(600), ...claims }];
  const unsigned = parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
  return `${unsigned}.${createHmac('sha256', secret).update(unsigned).digest('base64url')}`;
}

/** One request to a daemon on loopback. Unlike fetch it can set Host. With `ca` it uses TLS. */
export async function call({ port }, path, { token, body, headers, ...options } = {}) {
  const request = (options.ca ? https : http).request({
    host: '127.0.0.1',
    port,
    path,
    method: body === undefined ? 'GET' : 'POST',
    headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers },
    agent: false,
    ...options,
  });
  const [response] = await once(request.end(body), 'response');
  const text = Buffer.concat(await response.toArray()).toString();
  const isJson = response.headers['content-type'] === 'application/json' && text !== '';
  return { status: response.statusCode, headers: response.headers, text, json: isJson ? JSON.parse(text) : undefined };
}

export const post = (daemon, typeAndQuery, value, options) =>
  call(daemon, `/v1/notifications/${typeAndQuery}`, { body: JSON.stringify(value), ...options });

export const statusOf = async (daemon, options) => (await call(daemon, '/v1/status', options)).json;

/** Sends Chat values by any way in. Resolves to the first refusal's code and message, or to undefined. */
export async function refusalOf(daemon, way, { token, callsign = 'VIPER1', values = ['hello'], distinct } = {}) {
  const identOf = (index) => (distinct ? `key-${index}` : '');
  if (way === 'http') {
    for (const [index, value] of values.entries()) {
      const query = new URLSearchParams({ callsign, ident: identOf(index), distinct: distinct ?? false });
      const { status, json } = await post(daemon, `Chat?${query}`, value, { token });
      if (status !== 202) return json;
    }
    return undefined;
  }
  try {
    const client = await testClient(daemon.url(way), { token, callsign, sends: [Chat] });
    for (const [index, value] of values.entries()) client.send(new Chat(value, { ident: identOf(index), distinct }));
    await client.link.flush();
    return client.undelivered[0];
  } catch ({ code, message }) {
    return { code, message };
  }
}

/** The HTTP status with which a WebSocket upgrade is answered. */
export function upgradeStatus({ port }, headers = {}, path = '/') {
  const socket = new WebSocket(`ws://127.0.0.1:${port}${path}`, { headers });
  onTestFinished(() => socket.terminate());
  return new Promise((resolve, reject) => {
    socket.on('open', () => resolve(101)).on('error', reject);
    socket.on('unexpected-response', (_request, response) => resolve(response.statusCode));
  });
}

/** A file in a folder of its own, until the test ends. */
export function scratchFile(name, content = '') {
  const folder = mkdtempSync(join(tmpdir(), 'emesary-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** A new self-signed certificate for 127.0.0.1. */
export function certificate(context) {
  const openssl = need(context, findProgram('openssl'), 'openssl');
  const [tlsCert, tlsKey] = [scratchFile('cert.pem'), scratchFile('key.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=test';
  const files = ['-keyout', tlsKey, '-out', tlsCert];
  execFileSync(openssl, [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1', ...files], { stdio: 'pipe' });
  return { files: { tlsCert, tlsKey }, ca: readFileSync(tlsCert, 'utf8') };
}
