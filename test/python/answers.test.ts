// A Python sender is told the truth about what JetStream has stored, though its daemon is replaced.
import { expect, test } from 'vitest';
import { counts, groupOf, senderOn } from '../nats/groups.js';
import { jetStream } from '../nats/jetstream.js';
import { member, post } from '../services/support.js';
import { testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';
import { cable, holdsIn, inState, puppet } from './run.js';

async function setUp(context, limits = {}) {
  const system = await jetStream(context);
  const settings = { ...system.settings(), ...limits };
  const first = await testDaemon(settings);
  await (await member(first.url('ws'))).link.close();
  const wire = await cable(first.port);
  const py = puppet(context);
  await py.run(`link = await connect("${wire.url}"); OutgoingBridge(link, [Order])`);
  async function replaceDaemon(meanwhile = () => {}) {
    wire.cut();
    await inState(py, 'reconnecting');
    await first.close();
    await meanwhile();
    const second = await testDaemon({ ...settings, port: first.port });
    await until(() => groupOf(second));
    return second;
  }
  return { system, first, wire, py, replaceDaemon };
}

test('a flush does not return for what only a daemon that has gone had', async (context) => {
  const { system, wire, py, replaceDaemon } = await setUp(context);
  await system.servers[0].kill();
  await py.run('import emesary.outbox; emesary.outbox.MAX_HELD_BYTES = 100_000');
  for (let index = 0; index < 30; index++) {
    await py.run('send(Order("x" * 10_000))');
    await holdsIn(py, 'not link._outbox._unacked');
  }
  await replaceDaemon(() => system.start());
  wire.mend();
  await expect(py.run('await link.flush()')).rejects.toMatchObject({ code: 'CONNECTION_LOST' });
});

test('what was refused is not stored when it is offered again', async (context) => {
  const { first, wire, py, replaceDaemon } = await setUp(context, { groupBytes: 5000 });
  await post(await senderOn(first.url('ws')), ['a'.repeat(3000)]);
  await expect(py.run('send(Order("b" * 3000)); await link.flush()')).rejects.toMatchObject({ code: 'GROUP_FULL' });
  const second = await replaceDaemon();
  const one = await member(second.url('ws'));
  await counts(second, { waiting: 0, unfinished: 0 });
  wire.mend();
  await py.run('send(Order("c")); await link.flush()');
  await until(() => one.values().includes('c'));
  expect(one.values().map((value) => value[0])).toEqual(['a', 'c']);
});
