import { expect, test } from 'vitest';
import { saved } from '../commands/support.js';
import { privateNetwork } from '../support/lans.js';
import { ROOT, start } from '../support/processes.js';

test('under node:cluster, a second daemon is told that the port is in use', async () => {
  const program = saved(
    'cluster.mjs',
    `import cluster from 'node:cluster';
    import { once } from 'node:events';
    import { startDaemon } from '${ROOT}dist/daemon/index.js';
    if (cluster.isWorker) {
      const started = startDaemon({ port: Number(process.env.AT), logLevel: 'silent' });
      process.send(await started.then(({ port }) => port, ({ message }) => message));
    } else {
      const [port] = await once(cluster.fork({ AT: 0 }), 'message');
      const [answer] = await once(cluster.fork({ AT: port }), 'message');
      console.log(answer);
      for (const worker of Object.values(cluster.workers)) worker.process.kill('SIGKILL');
    }`,
  );
  expect((await start(process.execPath, [program]).exited).stdout).toContain('the port is in use');
});

test.for(['0.0.0.0', '::'])(
  'a daemon on %s answers UDP on every address, one that is added later too',
  async (wildcard, context) => {
    const network = await privateNetwork(context);
    const [server, client] = [await network.host(1), await network.host(1)];
    server.ip('address add 10.77.1.100/24 dev lan1');
    await server.serve(['--host', wildcard, '--insecure']);
    server.ip('address add 10.77.1.101/24 dev lan1');
    const reach = (from, addresses) =>
      from.script(`import { connect } from 'emesary-bridge';
      for (const address of ${JSON.stringify(addresses)}) await (await connect('udp://' + address)).close();`).exited;
    const results = [reach(client, [server.address(), '10.77.1.100', '10.77.1.101']), reach(server, ['127.0.1.1'])];
    expect(await Promise.all(results)).toMatchObject([{ code: 0 }, { code: 0 }]);
  },
);
