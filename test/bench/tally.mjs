const STALL_MS = 15_000;

/** Checks that each of some subscribers gets 0, 1, 2 and so on, and lets a sender wait for the slowest. */
export class Tally {
  #counts;
  #total = 0;
  #fault;
  #waiter;
  #watchdog;

  constructor(subscribers, stallMs = STALL_MS) {
    this.#counts = new Array(subscribers).fill(0);
    let lastTotal;
    this.#watchdog = setInterval(() => {
      if (this.#waiter && this.#total === lastTotal) this.#failAsStalled(stallMs);
      lastTotal = this.#waiter && this.#total;
    }, stallMs);
  }

  record(subscriber, number) {
    const expected = this.#counts[subscriber]++;
    this.#total++;
    const waiter = this.#waiter;
    if (number !== expected) this.#fail(`subscriber ${subscriber} got number ${number} when ${expected} was next`);
    else if (waiter?.count === expected + 1 && --waiter.behind === 0) {
      this.#waiter = undefined;
      waiter.resolve();
    }
  }

  /** Resolves when every subscriber has had `count`. Rejects on a loss, a repeat or a wrong order. */
  reach(count) {
    if (this.#fault) return Promise.reject(this.#fault);
    let behind = 0;
    for (const had of this.#counts) if (had < count) behind++;
    if (behind === 0) return Promise.resolve();
    return new Promise((resolve, reject) => {
      this.#waiter = { count, behind, resolve, reject };
    });
  }

  /** Waits for the last delivery, and rejects if there were more than were sent. */
  async finish(count) {
    await this.reach(count);
    clearInterval(this.#watchdog);
    const expected = count * this.#counts.length;
    if (this.#total !== expected) throw new Error(`there were ${this.#total} deliveries and not ${expected}`);
  }

  #failAsStalled(stallMs) {
    const { count } = this.#waiter;
    const slowest = this.#counts.findIndex((had) => had < count);
    this.#fail(`subscriber ${slowest} got ${this.#counts[slowest]} of ${count}, and no more for ${stallMs} ms`);
  }

  #fail(message) {
    clearInterval(this.#watchdog);
    this.#fault ??= new Error(message);
    this.#waiter?.reject(this.#fault);
  }
}
