// What programs of either release have to be able to do with each other. Each conversation gets `programs`, all of
// which speak and listen, and `join(program, callsign, linkCount)`, which starts another of the same build and daemon.
import { expect } from 'vitest';
import { range } from '../support/clients.js';
import { until } from '../support/until.js';
import { pairsOf, valuesOf } from './programs.js';

const GEO = 'GeoEventNotification';
const [CREATED, MOVED, DELETED] = [1, 2, 3];
const each = (programs, action) => Promise.all(programs.map(action));
const everyPair = (programs, condition) => until(() => pairsOf(programs).every((pair) => condition(...pair)));
const geoEvent = (kind, lat) => ({ kind, name: 'Überflug', position: { lat, lon: 20, altM: 900.5 }, flags: -5 });

const withdrawalsAt = (receiver, sender, name) =>
  receiver.withdrawn
    .filter(({ callsign, type }) => callsign === sender.callsign && type === name)
    .map(({ ident, reason }) => [ident, reason]);

export async function eventsArriveOnceAndInOrder({ programs }) {
  // Two types, since the order is the sender's; and one value that has to travel in parts.
  const values = [...range(200), { large: 'é'.repeat(50_000), list: [null, false, 0.5] }, 'last'];
  const events = values.map((value, index) => [index % 3 === 0 ? 'Order' : 'Chat', value]);
  await each(programs, (program) => program.receives(['Order', 'Chat']));
  for (const program of programs) {
    program.sends('Order', 'Chat');
    for (const [name, value] of events) program.send(name, value);
  }
  const heard = (receiver, sender) => receiver.received.filter(({ callsign }) => callsign === sender.callsign);
  await everyPair(programs, (receiver, sender) => valuesOf(heard(receiver, sender)).includes('last'));
  for (const [receiver, sender] of pairsOf(programs)) {
    const got = heard(receiver, sender).map(({ type, value }) => [type, value]);
    expect(got, `${sender.callsign} to ${receiver.callsign}`).toEqual(events);
  }
  for (const program of programs) expect(heard(program, program), 'echoes').toEqual([]);
}

export async function valuesReachLateJoinersAndAreWithdrawn({ programs, join }) {
  const owners = await each(programs, (program) => join(program, `${program.callsign}-owner`));
  const bridges = owners.map((owner) => owner.sends('Reading')[0]);
  const write = (owner, ident, value) => owner.send('Reading', value, { ident, distinct: true });
  for (const owner of owners) {
    for (const value of range(20)) write(owner, 'cabin', value);
    write(owner, 'hold', 'cold');
  }
  await each(owners, (owner) => owner.flush());
  await each(programs, (program) => program.receives(['Reading']));

  const pairs = programs.flatMap((receiver) => owners.map((owner) => [receiver, owner]));
  const readings = (receiver, owner) =>
    receiver.from(owner, 'Reading').map(({ ident, value, retained }) => [ident, value, retained]);
  await until(() => pairs.every((pair) => readings(...pair).length >= 2));
  for (const owner of owners) write(owner, 'cabin', 'warm');
  await until(() => pairs.every((pair) => readings(...pair).length >= 3));
  for (const [index, owner] of owners.entries()) bridges[index].withdraw(owner.typeNamed('Reading'), 'hold');
  await until(() => pairs.every((pair) => withdrawalsAt(...pair, 'Reading').length >= 1));
  await each(owners, (owner) => owner.close());
  await until(() => pairs.every((pair) => withdrawalsAt(...pair, 'Reading').length >= 2));

  for (const [receiver, owner] of pairs) {
    const who = `${owner.callsign} to ${receiver.callsign}`;
    expect(readings(receiver, owner).sort(), who).toEqual([
      ['cabin', 19, true],
      ['cabin', 'warm', false],
      ['hold', 'cold', true],
    ]);
    expect(withdrawalsAt(receiver, owner, 'Reading'), who).toEqual([
      ['hold', 'withdrawn'],
      ['cabin', 'closed'],
    ]);
  }
}

export async function areasFilterAndDeletedEndsAValue({ programs, join }) {
  const [here, there] = [10, 50];
  const around = (lat) => ({ lat, lon: 20, radiusM: 50_000 });
  const bridges = await each(programs, (program) => program.receives([GEO], { area: around(here) }));
  const allSend = (ident, kind, lat) => {
    for (const program of programs) program.send(GEO, geoEvent(kind, lat), { ident });
  };
  const allHave = (count) => everyPair(programs, (receiver, sender) => receiver.from(sender, GEO).length >= count);
  for (const program of programs) program.sends(GEO);

  allSend('far', CREATED, there);
  allSend('far', MOVED, there);
  allSend('tank', CREATED, here);
  allSend('tank', MOVED, here);
  await allHave(2);
  allSend('tank', DELETED, here);
  await allHave(3);
  allSend('near', MOVED, here);
  await allHave(4);
  for (const bridge of bridges) bridge.setArea(around(there));
  await allHave(5);
  await everyPair(programs, (receiver, sender) => withdrawalsAt(receiver, sender, GEO).length > 0);

  for (const [receiver, sender] of pairsOf(programs)) {
    const who = `${sender.callsign} to ${receiver.callsign}`;
    expect(receiver.from(sender, GEO), who).toMatchObject([
      { ident: 'tank', value: geoEvent(CREATED, here), distinct: false },
      { ident: 'tank', value: geoEvent(MOVED, here), distinct: true },
      { ident: 'tank', value: geoEvent(DELETED, here) },
      { ident: 'near', value: geoEvent(MOVED, here) },
      { ident: 'far', value: geoEvent(MOVED, there), retained: true },
    ]);
    expect(withdrawalsAt(receiver, sender, GEO), who).toEqual([['near', 'out-of-area']]);
  }
  await each(programs, async (program) => {
    const late = await join(program, `${program.callsign}-late`);
    await late.receives([GEO]);
    const identsOf = (sender) => late.from(sender, GEO).map(({ ident }) => ident);
    await until(() => programs.every((sender) => identsOf(sender).length >= 2));
    for (const sender of programs) expect(identsOf(sender).sort(), late.callsign).toEqual(['far', 'near']);
  });
}

export async function requestsAreAnswered({ programs }) {
  for (const program of programs) {
    program.sends('Question', 'Answer', 'Ready', 'Unheard');
    program.transmitter.on(program.typeNamed('Question'), (asked) =>
      asked.fromIncomingBridge ? program.send('Answer', asked.value + 1, { inReplyTo: asked }) : undefined,
    );
  }
  await each(programs, (program) => program.receives(['Question', 'Answer', 'Ready']));
  // A request is refused until the asker's daemon knows of the subscription, which this proves.
  for (const program of programs) program.send('Ready', true);
  await everyPair(programs, (receiver, sender) => receiver.from(sender, 'Ready').length > 0);

  const ask = ({ sdk, transmitter, typeNamed }, name, value, options) =>
    sdk.request(transmitter, new (typeNamed(name))(value, options), typeNamed('Answer'), { timeoutMs: 30_000 });
  await each(pairsOf(programs), async ([asker, { callsign }], index) => {
    expect(await ask(asker, 'Question', index, { to: callsign })).toMatchObject({ callsign, value: index + 1 });
  });
  await each(programs, (asker) => expect(ask(asker, 'Unheard', 0)).rejects.toMatchObject({ code: 'NO_RESPONDER' }));
  for (const [receiver, sender] of pairsOf(programs)) {
    const counts = ['Question', 'Answer'].map((name) => receiver.from(sender, name).length);
    expect(counts, `${sender.callsign} to ${receiver.callsign}`).toEqual([1, 1]);
  }
}

export async function twoLinksOfATransmitterAreOneSender({ programs, join }) {
  await each(programs, (program) => program.receives(['Twice', 'Level', 'End']));
  const senders = await each(programs, (program) => join(program, `${program.callsign}-double`, 2));
  for (const sender of senders) {
    sender.sends('Twice', 'Level');
    for (const value of range(100)) sender.send('Twice', value);
    sender.send('Level', 'full', { distinct: true });
    await sender.flush();
    // Each link ends with an event of its own, so no second copy can still be on its way.
    for (const link of sender.links) {
      const transmitter = new sender.sdk.Transmitter('one link');
      const End = sender.typeNamed('End');
      new sender.sdk.OutgoingBridge(link, [End], { transmitter });
      transmitter.notifyAll(new End(true));
    }
  }
  for (const receiver of programs) {
    for (const sender of senders) {
      await until(() => receiver.from(sender, 'End').length >= 2 && receiver.from(sender, 'Level').length > 0);
      const who = `${sender.callsign} to ${receiver.callsign}`;
      expect(valuesOf(receiver.from(sender, 'Twice')), who).toEqual(range(100));
      expect(valuesOf(receiver.from(sender, 'Level')), who).toEqual(['full']);
    }
  }
}
