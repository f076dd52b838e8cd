// @vitest-environment jsdom
import { onTestFinished, test, vi } from 'vitest';
import * as browserSdk from '../../clients/browser.js';
import * as nodeSdk from '../../clients/index.js';
import { testDaemon } from '../support/clients.js';
import { exchangeOver } from './exchange.js';

test.for([
  ['Node', 'udp', nodeSdk],
  ['Node', 'ws', nodeSdk],
  ['a browser', 'ws', browserSdk],
])('under jsdom, the SDK for %s works over %s, with fake timers too', async ([, transport, sdk]) => {
  const { expectCarried, close } = await exchangeOver(sdk, (await testDaemon()).url(transport));
  await expectCarried('é'.repeat(100_000));
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setImmediate', 'performance', 'queueMicrotask'] });
  onTestFinished(() => vi.useRealTimers());
  await expectCarried('faked');
  await close();
});
