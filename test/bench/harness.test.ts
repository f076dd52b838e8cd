import { describe, expect, test } from 'vitest';
import { judge, summarise } from './results.mjs';
import { measure } from './sections/throughput.mjs';

/** One burst of warm-up and one that is timed, to two subscribers. `tamper` changes the second one's copy of a burst. */
function measureThrough(tamper) {
  const receivers = [];
  const burst = [];
  function deliver() {
    const events = burst.splice(0);
    for (const event of events) receivers[0](event);
    for (const event of events[0].flags === 0 ? events : tamper(events)) receivers[1](event);
  }
  const client = {
    subscriber: async (_endpoint, receive) => receivers.push(receive),
    publisher: async () => (event) => burst.push(event) === 1 && setImmediate(deliver),
  };
  const brokerUsage = async () => ({ cpuMs: 0 });
  return measure({ client, brokerUsage, subscribers: 2, burst: 5, warmUpMs: 0, measureMs: 0, stallMs: 200 });
}

describe('the benchmark', () => {
  test('gives a rate when everything arrives in order', async () => {
    expect((await measureThrough((events) => events)).deliveriesPerSecond).toBeGreaterThan(0);
  });

  test.each([
    ['lost', (events) => events.toSpliced(2, 1), 'subscriber 1 got number 8 when 7 was next'],
    ['lost at the very end', (events) => events.slice(0, -1), 'subscriber 1 got 9 of 10'],
    ['reordered', ([first, second, ...rest]) => [second, first, ...rest], 'got number 6 when 5 was next'],
    ['repeated at the very end', (events) => [...events, events.at(-1)], 'got number 9 when 10 was next'],
  ])('fails a run in which one delivery is %s', async (_fault, tamper, message) => {
    await expect(measureThrough(tamper)).rejects.toThrow(message);
  });

  test('misses a target that the medians fall short of, or that rests on a failed run', () => {
    const caseOf = (name, rates, failures = []) => ({
      name,
      summary: summarise({ runs: rates.map((rate) => ({ rate })), failures }, ['rate']),
    });
    const cases = [
      caseOf('peer', [10, 9, 30]),
      caseOf('fast', [15, 1, 16]),
      caseOf('slow', [14, 99, 13]),
      caseOf('lossy', [99, 99], ['a delivery was lost']),
    ];
    const targets = ['fast', 'slow', 'lossy'].map((of) => ({ of, over: 'peer', figure: 'rate', atLeast: 1.5 }));
    expect(judge(targets, cases).map(({ verdict }) => verdict)).toEqual(['met', 'MISSED', 'MISSED']);
  });
});
