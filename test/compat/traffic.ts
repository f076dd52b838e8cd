import { expect, onTestFinished } from 'vitest';
import { range } from '../support/clients.js';
import { until } from '../support/until.js';
import { pairsOf, valuesOf } from './programs.js';

const INTERVAL_MS = 25;
const MAX_ROUNDS = 2400;

/** Every program sends numbered events and a rising value to all the others, until `finish`. */
export async function startTraffic(programs) {
  await Promise.all(programs.map((program) => program.receives(['Count', 'Level', 'Standing'])));
  for (const program of programs) {
    program.sends('Count', 'Level', 'Standing');
    program.send('Standing', 'written once', { distinct: true });
  }
  let rounds = 0;
  function sendRound() {
    for (const program of programs) {
      program.send('Count', rounds);
      program.send('Level', rounds, { distinct: true });
    }
    rounds++;
  }
  const timer = setInterval(() => rounds < MAX_ROUNDS && sendRound(), INTERVAL_MS);
  onTestFinished(() => clearInterval(timer));

  const allReach = (round) =>
    until(() =>
      pairsOf(programs).every(([receiver, sender]) =>
        ['Count', 'Level'].every((name) => receiver.latestFrom(sender, name)?.value >= round),
      ),
    );

  return {
    /** Resolves once everyone has had something that was sent after this call. */
    flowing: () => allReach(rounds + 2),

    /** Stops, and checks that nothing was lost, repeated or reordered. */
    async finish() {
      clearInterval(timer);
      await Promise.all(programs.map((program) => program.flush()));
      await allReach(rounds - 1);
      for (const [receiver, sender] of pairsOf(programs)) {
        const who = `${sender.callsign} to ${receiver.callsign}`;
        expect(valuesOf(receiver.from(sender, 'Count')), who).toEqual(range(rounds));
        const levels = valuesOf(receiver.from(sender, 'Level'));
        expect(levels, who).toEqual(levels.toSorted((a, b) => a - b));
      }
      expect(programs.flatMap(({ undelivered }) => undelivered)).toEqual([]);
    },
  };
}
