import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Chat, jwt, OTHER_SECRET, SECRET } from '../support/access.js';
import { range, settle, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';

const head = (line, token) => `${line} HTTP/1.1\r\nhost: localhost\r\nauthorization: Bearer ${token}\r\n`;
const posting = (body, token = 'none') =>
  `${head('POST /v1/notifications/Chat', token)}content-length: ${body.length}\r\n\r\n${body}`;

function openSocket({ port }) {
  const socket = connect(port, '127.0.0.1');
  onTestFinished(() => void socket.destroy());
  return socket;
}

test('pipelined requests take effect in order, past refusals, though some tokens take longer to check', async () => {
  const daemon = await testDaemon({ secret: [SECRET, OTHER_SECRET] });
  const ear = await testClient(daemon.url(), { token: jwt({ sub: 'EAR' }), receives: [Chat] });
  // The second secret is tried only after the first has failed.
  const [quick, slow] = [jwt({ admin: true }), jwt({}, OTHER_SECRET)];
  const posts = range(10).flatMap((index) => [
    posting(`${2 * index}`, slow),
    posting('not JSON', quick),
    posting(`${2 * index + 1}`, quick),
  ]);
  let answers = '';
  const socket = openSocket(daemon).on('data', (data) => (answers += data));
  socket.write(`${posts.join('')}${head('GET /v1/status', quick)}\r\n`);
  const status = JSON.parse(await until(() => /^{"id".*\n/m.exec(answers)?.[0]));
  await settle(ear);
  expect([ear.values(), status.totals.received]).toEqual([range(20), 20]);
});

test('pipelined posts all arrive when their sender hangs up without waiting for the answers', async () => {
  const daemon = await testDaemon();
  const ear = await testClient(daemon.url(), { receives: [Chat] });
  const posts = range(20).map((index) => posting(`${index}`));
  openSocket(daemon).resume().end(posts.join(''));
  await until(() => ear.received.length === 20);
  expect(ear.values()).toEqual(range(20));
});
