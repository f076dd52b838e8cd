import { quoted } from '../../../../proto/errors.js';
import { Queue } from '../../../../proto/queue.js';
import { RecentMap } from '../../../../proto/recent-map.js';
import type { Job, Lease } from '../../../store/groups/group-store.js';
import type { Context } from './context.js';
import { type Delivery, Puller, type PullListener } from './puller.js';
import { Resequencer } from './resequencer.js';
import { type Held, Settler } from './settler.js';
import type { Streams } from './streams.js';

const SIGNS_PER_ACK_WAIT = 4;
const REMEMBERED_FINISHED = 2000;
/** Of jobs that members say they have, and apart from those, of outcomes that JetStream has yet to confirm. */
const MAX_HELD = 100_000;

const ignore = (): void => undefined;

export interface LeasesOwner {
  give(jobs: readonly Job[]): void;
  /** Whether all of the group's members are on this daemon, and there are some. */
  hasAllMembers(): boolean;
}

/** The jobs of one group that this daemon has taken from JetStream, from their delivery until their outcome is stored. */
export class Leases implements PullListener {
  outCount: number = 0;
  private readonly context: Context;
  private readonly name: string;
  private readonly streams: Streams;
  private readonly owner: LeasesOwner;
  private readonly puller: Puller;
  private readonly settler: Settler;
  private readonly resequencer: Resequencer<Held> = new Resequencer((held) => this.arrived.push(held));
  /** By ticket. */
  private readonly held: Map<number, Held> = new Map();
  private readonly arrived: Queue<Held> = new Queue();
  /** They go back together once no pull of ours is open, which would only fetch them again and upset their order. */
  private returning: { held: Held; done: () => void }[] = [];
  /** When each was stored, by ticket. A change of leader can lose an acknowledgement that was confirmed. */
  private readonly finished: RecentMap<number, string> = new RecentMap(REMEMBERED_FINISHED);
  private state: 'pulling' | 'handing back' | 'stopped' = 'pulling';
  private wantedCount: number = 0;
  private signedAtMs: number = 0;
  private isDue: boolean = false;

  constructor(context: Context, name: string, streams: Streams, owner: LeasesOwner) {
    this.context = context;
    this.name = name;
    this.streams = streams;
    this.owner = owner;
    this.puller = new Puller(context, streams, this);
    this.settler = new Settler(context, streams);
  }

  /** Nothing is on its way to JetStream or from it. */
  get isSettled(): boolean {
    return this.puller.askedCount + this.settler.openCount + this.returning.length + this.arrived.length === 0;
  }

  want(count: number): void {
    this.wantedCount = count;
    this.wake();
  }

  adopt({ ticket, attempt }: Lease): boolean {
    if (this.held.has(ticket) || this.held.size >= MAX_HELD) return false;
    const held = this.hold(ticket, attempt, 'out');
    this.settler.keepOut(held);
    return true;
  }

  /** Another daemon has adopted it. */
  letGo(lease: Lease): void {
    const held = this.outAs(lease);
    if (held) this.setState(held, 'gone');
  }

  finish({ ticket, attempt }: Lease, done: () => void): void {
    const known = this.held.get(ticket);
    if (!known && (ticket < 1 || this.settler.openCount >= MAX_HELD)) {
      done();
      return;
    }
    const held = known ?? this.hold(ticket, attempt, 'settling');
    this.setState(held, 'settling');
    this.settler.finish(held, () => this.handleFinished(held, done));
  }

  retry(lease: Lease, delayMs: number, done: () => void): void {
    const held = this.outAs(lease);
    if (held) this.giveBack([held], ({ attempt }) => attempt, delayMs, done);
    else done();
  }

  fail(lease: Lease, cause: string, done: () => void): void {
    const held = this.outAs(lease);
    if (!held) {
      done();
      return;
    }
    this.setState(held, 'settling');
    this.settler.fail(held, cause, () => {
      this.setState(held, 'gone');
      done();
    });
  }

  handBack(lease: Lease, done: () => void): void {
    const held = this.outAs(lease);
    if (held) this.sendBack(held, done);
    else done();
  }

  handleDelivery(delivery: Delivery, message: Uint8Array): void {
    const { sequence: ticket, storedAtNs, count } = delivery;
    const { line } = this.context;
    const known = this.held.get(ticket);
    this.wake();
    if (known) {
      // The attempt that is under way here goes on. A new job with a used sequence comes again once that has ended.
      known.isStale ||= known.delivery ? known.delivery.storedAtNs !== storedAtNs : count === 1;
      if (known.isStale) return;
      known.delivery = delivery;
      known.stored ??= this.streams.decode(message)?.stored;
      return;
    }
    const content = this.streams.decode(message);
    const held = this.hold(ticket, 1, count === 1 ? 'ready' : 'counting');
    held.delivery = delivery;
    held.stored = content?.stored;
    held.epoch = line.epoch;
    if (!content)
      this.context.report(`dropped a message in the group ${quoted(this.name)} that no daemon of this network wrote`);
    if (!content || this.finished.get(ticket) === storedAtNs) this.finish(held, ignore);
    else if (count === 1) this.resequencer.add(held, ticket, content.kept);
    else {
      this.arrived.push(held);
      this.settler.count(held, () => {
        if (held.state === 'counting') held.state = 'ready';
        this.wake();
      });
    }
  }

  handleEnded(): void {
    this.wake();
  }

  tick(nowMs: number): void {
    this.puller.tick();
    if (this.puller.askedCount > 0) this.resequencer.tick();
    if (nowMs - this.signedAtMs >= this.streams.ackWaitMs / SIGNS_PER_ACK_WAIT) this.keepAllOut();
    if (this.wantedCount > 0 || this.held.size > 0) this.wake();
  }

  keepAllOut(): void {
    this.signedAtMs = this.context.runtime.now();
    for (const held of this.held.values()) this.settler.keepOut(held);
  }

  stop(): void {
    this.state = 'stopped';
    this.held.clear();
    this.puller.stop();
    this.settler.stop();
  }

  private wake(): void {
    if (this.isDue) return;
    this.isDue = true;
    this.context.runtime.soon(() => {
      this.isDue = false;
      if (this.state !== 'pulling') return;
      if (this.resequencer.heldCount > 0 && !this.owner.hasAllMembers()) this.resequencer.releaseAll();
      this.giveArrived();
      if (this.returning.length === 0) this.puller.askFor(this.wantedCount - this.arrived.length);
      else if (this.puller.askedCount === 0) this.sendReturning();
    });
  }

  /** Dispatch parks or hands back what is more than it now wants. */
  private giveArrived(): void {
    const { arrived } = this;
    const jobs: Job[] = [];
    for (let held = arrived.at(0); held && held.state !== 'counting'; held = arrived.at(0)) {
      const { ticket, attempt, stored } = held;
      arrived.shift();
      if (held.state !== 'ready' || !stored) continue;
      // It must not overtake those that are going back.
      if (this.returning.length > 0) this.sendBack(held, ignore);
      else {
        this.setState(held, 'out');
        jobs.push({ ticket, attempt, stored });
      }
    }
    if (jobs.length === 0) return;
    this.wantedCount = Math.max(0, this.wantedCount - jobs.length);
    this.owner.give(jobs);
  }

  private sendBack(held: Held, done: () => void): void {
    this.setState(held, 'returning');
    this.returning.push({ held, done });
    this.wake();
  }

  private sendReturning(): void {
    const { returning } = this;
    const jobs = returning.flatMap(({ held }) => (held.state === 'returning' ? held : []));
    this.returning = [];
    this.state = 'handing back';
    jobs.sort((a, b) => a.ticket - b.ticket);
    this.giveBack(
      jobs,
      ({ attempt }) => attempt - 1,
      0,
      () => {
        this.state = 'pulling';
        for (const { done } of returning) done();
        this.wake();
      },
    );
  }

  private giveBack(jobs: readonly Held[], attemptsOf: (held: Held) => number, delayMs: number, done: () => void): void {
    const letGo = (): void => {
      for (const held of jobs) this.setState(held, 'gone');
    };
    for (const held of jobs) this.setState(held, 'settling');
    this.settler.giveBack(jobs, attemptsOf, delayMs, letGo, done);
  }

  private handleFinished(held: Held, done: () => void): void {
    if (held.delivery) this.finished.set(held.ticket, held.delivery.storedAtNs);
    this.setState(held, 'gone');
    done();
  }

  private outAs({ ticket, attempt }: Lease): Held | undefined {
    const held = this.held.get(ticket);
    return held?.state === 'out' && held.attempt === attempt ? held : undefined;
  }

  private hold(ticket: number, attempt: number, state: Held['state']): Held {
    const held: Held = {
      ticket,
      attempt,
      delivery: undefined,
      stored: undefined,
      epoch: -1,
      isStale: false,
      uncounted: 0,
      state,
    };
    this.held.set(ticket, held);
    if (state === 'out') this.outCount++;
    return held;
  }

  private setState(held: Held, state: Held['state']): void {
    this.outCount += Number(state === 'out') - Number(held.state === 'out');
    held.state = state;
    if (state === 'gone' && this.held.get(held.ticket) === held) this.held.delete(held.ticket);
  }
}
