import { describe, expect, test } from 'vitest';
import { defineNotification, IncomingBridge } from '../../clients/index.js';
import { View } from '../../clients/link/view.js';
import { EmesaryError } from '../../proto/errors.js';
import { ALL_TYPES } from '../../proto/limits.js';
import { Chat, jwt, SECRET } from '../support/access.js';
import { settle, TRANSPORTS, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';

const Orders = defineNotification('Orders');

/** Notes the type of every entry that the daemon sends to the link, before the client can filter any. */
function typesOnTheWire({ link }) {
  const types = [];
  const handleEntry = link.handleEntry.bind(link);
  link.handleEntry = (entry) => {
    types.push(entry.stream.type);
    handleEntry(entry);
  };
  return types;
}

const SUBSCRIBE = {
  'by name': ({ link, transmitter }) => new IncomingBridge(link, [Chat, Orders], { transmitter }),
  'to all types': ({ link }) =>
    link.inbox.subscribe({ types: [ALL_TYPES], view: new View(), deliver() {}, withdraw() {} }),
};

describe.each(TRANSPORTS)('over %s, receive patterns hold', (transport) => {
  test.each(
    Object.keys(SUBSCRIBE).flatMap((how) => [
      [how, 'the same'],
      [how, 'a peer'],
    ]),
  )(
    'for retained, live, addressed and replayed notifications, subscribed %s, sent on %s daemon',
    async (how, where) => {
      const daemon = await testDaemon({ secret: SECRET });
      const home = where === 'a peer' ? await testDaemon({ secret: SECRET, peer: daemon.url() }) : daemon;
      await until(() => home === daemon || daemon.mesh.links.size === 1);
      const sender = await testClient(home.url(), { token: jwt({ sub: 'HQ' }), sends: [Chat, Orders] });
      // Someone who may have them, so that they do come to this daemon.
      const officer = await testClient(daemon.url(), { token: jwt({ sub: 'OFFICER' }), receives: [Chat, Orders] });
      const sendBoth = async (value, options) => {
        for (const Type of [Orders, Chat]) sender.send(new Type(value, options));
        await settle(sender);
      };
      await sendBoth('retained', { distinct: true });

      let mayConnect = Promise.resolve();
      const token = () => mayConnect.then(() => jwt({ receive: ['Ch*'] }));
      const spy = await testClient(daemon.url(transport), { token });
      const types = typesOnTheWire(spy);
      SUBSCRIBE[how](spy);
      const refusal = await spy.link.flush().catch((error) => error.message);
      expect(refusal).toBe(
        how === 'by name' ? '"VIPER1" may not receive "Orders": its token does not allow it' : undefined,
      );
      await sendBoth('live');
      await sendBoth('addressed', { to: 'VIPER1' });
      await until(() => types.length >= 3);

      let letIn = () => undefined;
      mayConnect = new Promise((resolve) => {
        letIn = resolve;
      });
      spy.link.connection.close(new EmesaryError('CONNECTION_LOST', 'cut by the test'));
      await until(() => daemon.hub.sessions.get(spy.link.origin) === undefined);
      await sendBoth('replayed');
      letIn();
      // The retained value comes once more with the replay.
      await until(() => types.length >= 5 && officer.received.length === 6);
      await spy.link.flush().catch(() => undefined);
      expect(new Set(types)).toEqual(new Set(['Chat']));
    },
  );
});
