import { EmesaryError, printable, quoted } from '../../../../proto/errors.js';
import type { GroupChange, GroupNews, GroupShare } from '../../../../proto/generated/backbone.js';
import type { Fields } from '../../../../proto/wire/messages.js';
import type { Lease } from '../../../store/groups/group-store.js';
import type { Context } from './context.js';
import { explain, isPassing } from './fault.js';
import type { Others } from './queue.js';

const REPEAT_MS = 300;
const SHARES_MS = 1000;
const MAX_ADOPTIONS_IN_NEWS = 1000;
const MAX_DAEMONS = 1000;
const MAX_QUESTIONS_IN_HAND = 1000;
const MAX_FAULT_CHARACTERS = 500;

export interface RollCallOwner {
  /** To one daemon, or to all. */
  tell(news: Fields<GroupNews>, id?: string): void;
  /** Those of this daemon. */
  shares(): Omit<GroupShare, 'adoptions'>[];
  handleShare(share: GroupShare): void;
  learn(change: GroupChange): Promise<void>;
}

interface Call {
  readonly change: GroupChange | undefined;
  readonly answeredIds: Set<string>;
  readonly untilMs: number;
  readonly end: (error?: EmesaryError) => void;
  askedAtMs: number;
}

/** What daemons tell each other of groups. Any news may be lost, so a question is repeated until all have answered. */
export class RollCall implements Others {
  private readonly context: Context;
  private readonly owner: RollCallOwner;
  /** By number. */
  private readonly calls: Map<number, Call> = new Map();
  private lastNumber: number = 0;
  /** By daemon, and then by group id. */
  private readonly heard: Map<string, { shares: Map<string, GroupShare>; atMs: number }> = new Map();
  /** The questions of others that wait for JetStream, by daemon and number. */
  private readonly inHand: Set<string> = new Set();
  private readonly adoptions: Map<string, Lease[]> = new Map();
  private askingShares: Promise<void> | undefined;
  private told: { shareCount: number; atMs: number } = { shareCount: 0, atMs: 0 };

  constructor(context: Context, owner: RollCallOwner) {
    this.context = context;
    this.owner = owner;
  }

  shareOf(id: string): { members: number; unfinished: number } {
    const sum = { members: 0, unfinished: 0 };
    for (const { shares } of this.heard.values()) {
      sum.members += shares.get(id)?.members ?? 0;
      sum.unfinished += shares.get(id)?.unfinished ?? 0;
    }
    return sum;
  }

  /** One call serves all the groups that ask in this turn. */
  askShares(): Promise<void> {
    this.askingShares ??= Promise.resolve().then(() => {
      this.askingShares = undefined;
      return this.call(undefined, SHARES_MS);
    });
    return this.askingShares;
  }

  /** Resolves once every linked daemon knows. One that has died is waited for until it is out of reach. */
  announce(change: GroupChange): Promise<void> {
    return this.call(change, 2 * this.context.limits.silenceMs + SHARES_MS);
  }

  tellAdopted(id: string, lease: Lease): void {
    if (this.adoptions.size === 0) this.context.runtime.soon(() => this.tellAdoptions());
    const leases = this.adoptions.get(id) ?? [];
    this.adoptions.set(id, leases);
    leases.push(lease);
  }

  handleNews(sender: string, { question, change, answer, fault, shares }: GroupNews): void {
    const { heard } = this;
    if (shares.length === 0) heard.delete(sender);
    else if (heard.has(sender) || heard.size < MAX_DAEMONS)
      heard.set(sender, {
        shares: new Map(shares.map((share) => [share.id, share])),
        atMs: this.context.runtime.now(),
      });
    for (const share of shares) this.owner.handleShare(share);
    if (question > 0) void this.answer(sender, question, change);
    const call = this.calls.get(answer);
    if (!call) return;
    call.answeredIds.add(sender);
    const cause = printable(fault.slice(0, MAX_FAULT_CHARACTERS));
    if (cause)
      call.end(new EmesaryError('REFUSED', `the daemon ${quoted(sender)} cannot learn of the group: ${cause}`));
    else if (this.silentIds(call).length === 0) call.end();
  }

  tick(nowMs: number): void {
    for (const [number, call] of this.calls) {
      const [silentId] = this.silentIds(call);
      if (silentId === undefined) call.end();
      else if (nowMs >= call.untilMs)
        call.end(new EmesaryError('UNREACHABLE', `the daemon ${quoted(silentId)} has yet to learn of the group`));
      else if (nowMs - call.askedAtMs >= REPEAT_MS) this.ask(number, call);
    }
    for (const [id, { atMs }] of this.heard) if (nowMs - atMs > 3 * SHARES_MS) this.heard.delete(id);
    if (nowMs - this.told.atMs < SHARES_MS) return;
    if (this.told.shareCount > 0 || this.owner.shares().length > 0) this.tell({});
    else this.told.atMs = nowMs;
  }

  private call(change: GroupChange | undefined, limitMs: number): Promise<void> {
    const number = ++this.lastNumber;
    return new Promise((resolve, reject) => {
      const end = (error?: EmesaryError): void => {
        this.calls.delete(number);
        if (error) reject(error);
        else resolve();
      };
      const call: Call = {
        change,
        end,
        answeredIds: new Set(),
        untilMs: this.context.runtime.now() + limitMs,
        askedAtMs: 0,
      };
      this.calls.set(number, call);
      this.ask(number, call);
      if (this.silentIds(call).length === 0) end();
    });
  }

  private ask(question: number, call: Call): void {
    call.askedAtMs = this.context.runtime.now();
    this.tell({ question, change: call.change });
  }

  private silentIds({ answeredIds }: Call): string[] {
    return this.context.linkedIds().filter((id) => !answeredIds.has(id));
  }

  private async answer(sender: string, answer: number, change: GroupChange | null): Promise<void> {
    const key = `${sender} ${answer}`;
    if (this.inHand.has(key) || this.inHand.size >= MAX_QUESTIONS_IN_HAND) return;
    this.inHand.add(key);
    try {
      if (change) await this.owner.learn(change);
      this.tell({ answer }, sender);
    } catch (thrown) {
      if (!isPassing(thrown)) this.tell({ answer, fault: explain(thrown).message }, sender);
    } finally {
      this.inHand.delete(key);
    }
  }

  private tellAdoptions(): void {
    const shares = this.owner.shares();
    for (const [id, leases] of this.adoptions) {
      while (leases.length > 0) {
        const adoptions = leases.splice(0, MAX_ADOPTIONS_IN_NEWS);
        this.owner.tell({ shares: shares.map((share) => (share.id === id ? { ...share, adoptions } : share)) });
      }
    }
    this.adoptions.clear();
  }

  private tell(news: Fields<GroupNews>, id?: string): void {
    const shares = this.owner.shares();
    this.owner.tell({ ...news, shares }, id);
    if (id === undefined) this.told = { shareCount: shares.length, atMs: this.context.runtime.now() };
  }
}
