import { expect, test } from 'vitest';
import { Chat, certificate } from '../support/access.js';
import { range, testClient, testDaemon } from '../support/clients.js';
import { script } from '../support/processes.js';
import { until } from '../support/until.js';

const COUNT = 800;

test.for(['udp', 'ws', 'wss'])(
  'over %s, a burst that keeps a handler busy for longer than the silence limit arrives on one connection',
  async (scheme, context) => {
    const tls = scheme === 'wss' ? certificate(context).files : undefined;
    const daemon = await testDaemon({ silenceMs: 2000, ...tls });
    const worker = script(
      `import * as sdk from 'emesary-bridge';
      const Chat = sdk.defineNotification('Chat');
      const link = await sdk.connect('${daemon.url(scheme)}');
      new sdk.IncomingBridge(link, [Chat]);
      const cell = new Int32Array(new SharedArrayBuffer(4));
      let count = 0;
      sdk.globalTransmitter.on(sdk.LinkStateNotification, ({ value }) => console.log(value.state));
      sdk.globalTransmitter.on(Chat, () => {
        Atomics.wait(cell, 0, 0, 3);
        if (++count === ${COUNT}) link.flush().then(() => link.close());
      });
      await link.flush();
      console.log('ready');`,
      { env: tls && { NODE_EXTRA_CA_CERTS: tls.tlsCert } },
    );
    await until(() => worker.stdout.includes('ready'));
    const sender = await testClient(daemon.url(), { sends: [Chat] });
    for (const index of range(COUNT)) sender.send(new Chat(index));
    expect(await worker.exited).toMatchObject({ code: 0, stdout: 'ready\nclosed\n', stderr: '' });
  },
);
