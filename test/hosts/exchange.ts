import { expect } from 'vitest';

/** Connects two links of an SDK, and returns a function that sends a value from one to the other. */
export async function exchangeOver(sdk, url, options) {
  const Note = sdk.defineNotification('Note');
  const [sending, receiving] = [new sdk.Transmitter('sending'), new sdk.Transmitter('receiving')];
  const links = [await sdk.connect(url, options), await sdk.connect(url, options)];
  new sdk.OutgoingBridge(links[0], [Note], { transmitter: sending });
  new sdk.IncomingBridge(links[1], [Note], { transmitter: receiving });
  const received = [];
  receiving.on(Note, ({ value }) => void received.push(value));
  await links[1].flush();
  return {
    async expectCarried(value) {
      sending.notifyAll(new Note(value));
      for (const link of links) await link.flush();
      expect(received.splice(0)).toEqual([value]);
    },
    close: () => Promise.all(links.map((link) => link.close())),
  };
}
