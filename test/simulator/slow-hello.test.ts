import { expect, test } from 'vitest';
import { Process } from './clock.js';
import { urlOf, World } from './world.js';

/** Connects over a WebSocket with a slow way up. A frame arrives when its last byte has. */
function connect(tokenBytes, bytesPerMs) {
  const world = new World(1);
  const { hub } = world.startDaemon('daemon');
  const fastDial = world.network.dialFrom('client', new Process(world.clock, world.random));
  const dial = (url, token, done) =>
    fastDial(url, token, (pipe) => {
      const { send } = pipe;
      let freeAtMs = 0;
      pipe.send = (frame) => {
        freeAtMs = Math.max(freeAtMs, world.clock.nowMs) + frame.length / bytesPerMs;
        world.clock.at(freeAtMs, () => send(frame));
      };
      done(pipe);
    });
  const clients = [];
  const options = { dial, token: 'x'.repeat(tokenBytes) };
  world.startClient('client', [urlOf('daemon', 'ws')], options, (client) => clients.push(client));
  const tookMs = world.until(() => clients.length > 0);
  return { isAdmitted: clients[0] !== undefined, tookMs, limitsHit: [...hub.core.counters.limitsHit.keys()] };
}

test.each([2000, 12_000, 16_000])('a Hello with a token of %i bytes crosses a path of 20 kbit/s', (tokenBytes) => {
  expect(connect(tokenBytes, 2.5)).toMatchObject({ isAdmitted: true, limitsHit: [] });
});

test('a Hello that trickles is ended', () => {
  const outcome = connect(16_000, 0.5);
  expect(outcome).toMatchObject({ isAdmitted: false, limitsHit: ['handshakeMs'] });
  expect(outcome.tookMs).toBeLessThan(22_000);
});
