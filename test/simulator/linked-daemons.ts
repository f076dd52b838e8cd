import { Broker } from './broker.js';
import { urlOf, World } from './world.js';

export const CARRIERS = ['peers', 'a backbone'];

/** Daemons that have found each other, on a network that loses nothing until a test says so. */
export function linkedDaemons(carrier, hosts = ['a', 'b'], limits = {}) {
  const world = new World(1, limits);
  const broker = carrier === 'a backbone' ? Object.assign(new Broker(world), { loss: 0 }) : undefined;
  const start = (host) => world.startDaemon(host, broker ? [] : hosts.map((other) => urlOf(other)), broker);
  const daemons = Object.fromEntries(hosts.map((host) => [host, start(host)]));
  const part = (one, other, durationMs) => {
    world.network.cut(one, other, durationMs);
    world.network.cut(other, one, durationMs);
  };
  world.clock.run(2000);
  return { world, broker, start, part, ...daemons };
}
