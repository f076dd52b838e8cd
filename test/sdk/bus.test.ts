import { afterEach, describe, expect, test, vi } from 'vitest';
import {
  AuthorisationRequestNotification,
  defineNotification,
  FrameNotification,
  isAuthorised,
  isFailed,
  ReceiptStatus,
  startFrames,
  Transmitter,
} from '../../clients/index.js';
import { collect } from '../support/clients.js';

const { OK, Fail, Abort, Finished, NotProcessed, Pending, PendingFinished } = ReceiptStatus;
const Note = defineNotification('Note');
const Other = defineNotification('Other');
const THROWS = Symbol('throws');

describe('the result of notifyAll', () => {
  test.each([
    [[], NotProcessed, 0],
    [[NotProcessed, undefined, null, 0, 1, true, 'ok', {}], NotProcessed, 8],
    [[OK, NotProcessed, 7], OK, 3],
    [[OK, Pending, OK], Pending, 3],
    [[Promise.resolve(Fail), OK], Pending, 2],
    [[Fail, OK, Pending, Promise.resolve()], Fail, 4],
    [[Pending, Fail], Fail, 2],
    [[OK, THROWS, OK], Fail, 3],
    [[Finished, Fail], OK, 1],
    [[Pending, Finished, Fail], OK, 2],
    [[Fail, Finished, OK], Fail, 2],
    [[OK, PendingFinished, Fail], PendingFinished, 2],
    [[Fail, PendingFinished, OK], Fail, 2],
    [[Fail, Abort, OK], Abort, 2],
    [[OK, Abort, OK], Abort, 2],
  ])('for the answers %o is %s, after %i recipients', (answers, result, runCount) => {
    const transmitter = new Transmitter('test');
    transmitter.onError = () => {};
    let ran = 0;
    for (const answer of answers) {
      transmitter.register({
        receive() {
          ran++;
          if (answer === THROWS) throw new Error('broken');
          return answer;
        },
      });
    }
    expect([transmitter.notifyAll(new Note(1)), ran]).toEqual([result, runCount]);
  });

  test('isFailed is true for Fail and Abort only', () => {
    expect(Object.values(ReceiptStatus).filter(isFailed)).toEqual([Fail, Abort]);
  });
});

describe('recipients', () => {
  const named = (log, ident, types) => ({ ident, types, receive: () => void log.push(ident) });

  test('run in the order they registered, whether they name types or not, and only once', () => {
    const [transmitter, log] = [new Transmitter('test'), []];
    const first = named(log, 'a', [Note, Note]);
    for (const recipient of [first, named(log, 'b'), named(log, 'c', [Other]), named(log, 'd', [Note, Other]), first]) {
      transmitter.register(recipient);
    }
    transmitter.notifyAll(new Note(1));
    transmitter.notifyAll(new Other(1));
    transmitter.notifyAll(new (defineNotification('Third'))(1));
    expect(log.join('')).toBe('abdbcdb');
  });

  test('one added during a dispatch gets the next notification, and one removed gets no more', () => {
    const [transmitter, log] = [new Transmitter('test'), []];
    const [added, removed] = [named(log, 'added'), named(log, 'removed')];
    const off = transmitter.on(Note, () => {
      transmitter.register(added);
      transmitter.deregister(removed);
      off();
    });
    transmitter.register(removed);
    transmitter.notifyAll(new Note(1));
    expect(log).toEqual([]);
    transmitter.notifyAll(new Note(2));
    expect(log).toEqual(['added']);
  });

  test('a nested notifyAll has its own result', () => {
    const transmitter = new Transmitter('test');
    const inner = [];
    transmitter.on(Other, () => Abort);
    transmitter.on(Note, () => void inner.push(transmitter.notifyAll(new Other(1))));
    transmitter.on(Note, () => OK);
    expect([transmitter.notifyAll(new Note(1)), inner]).toEqual([OK, [Abort]]);
  });

  test('a throw and a rejected promise go to the error handler', async () => {
    const transmitter = new Transmitter('test');
    const errors = [];
    transmitter.onError = (error, notification) => errors.push([error.message, notification.value]);
    transmitter.on(Note, () => Promise.reject(new Error('later')));
    transmitter.on(Note, () => {
      throw new Error('now');
    });
    transmitter.notifyAll(new Note(5));
    await vi.waitFor(() =>
      expect(errors).toEqual([
        ['now', 5],
        ['later', 5],
      ]),
    );
  });

  test('what is no recipient or no type is refused with the reason', () => {
    const transmitter = new Transmitter('test');
    expect(() => transmitter.register(() => {})).toThrow(/needs a receive/);
    expect(() => transmitter.on('Note', () => {})).toThrow(/made by defineNotification/);
    expect(() => defineNotification('')).toThrow(/needs a name/);
  });
});

test.each([
  [[], false],
  [[NotProcessed], false],
  [[OK], true],
  [[Finished, Fail], true],
  [[OK, Fail], false],
  [[OK, Pending], false],
  [[Abort, OK], false],
])('with the answers %o, isAuthorised is %s', (answers, authorised) => {
  const transmitter = new Transmitter('test');
  const asked = [];
  transmitter.on(AuthorisationRequestNotification, ({ value }) => void asked.push(value));
  for (const answer of answers) transmitter.on(AuthorisationRequestNotification, () => answer);
  expect(isAuthorised(transmitter, 'open', 'door-1', 'VIPER1')).toBe(authorised);
  expect(asked).toEqual([{ action: 'open', objectId: 'door-1', callsign: 'VIPER1' }]);
});

describe('frames', () => {
  afterEach(() => vi.useRealTimers());

  test('do not drift at a rate that is no whole number of milliseconds, and stop when told', () => {
    vi.useFakeTimers();
    const transmitter = new Transmitter('test');
    const frames = collect(transmitter, [FrameNotification], ({ value }) => value);
    const stop = startFrames(transmitter, 60);
    vi.advanceTimersByTime(100_005);
    stop();
    vi.advanceTimersByTime(1000);
    expect(frames.length).toBe(6000);
    expect(frames.at(-1).frameCount).toBe(6000);
    expect(frames.reduce((sum, { deltaSeconds }) => sum + deltaSeconds, 0)).toBeCloseTo(
      frames.at(-1).elapsedSeconds,
      6,
    );
  });

  test('after a stall come once, with the whole delta, and not in a burst', () => {
    vi.useFakeTimers();
    const transmitter = new Transmitter('test');
    const frames = collect(transmitter, [FrameNotification], ({ value }) => value.deltaSeconds);
    const stop = startFrames(transmitter, 10);
    const now = performance.now.bind(performance);
    vi.spyOn(performance, 'now').mockImplementation(() => now() + 1000);
    vi.advanceTimersByTime(200);
    stop();
    expect(frames).toEqual([1.1, 0.1]);
  });

  test.each([0, -1, Number.NaN, 5000, '60'])('at %o Hz are refused', (hz) => {
    expect(() => startFrames(new Transmitter('test'), hz)).toThrow(/hz is/);
  });
});
