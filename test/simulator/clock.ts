/** Virtual time: runs what is due, in order, and takes no real time to wait. */
export class Clock {
  nowMs = 0;
  #heap = [];
  #count = 0;

  at(dueMs, action) {
    const task = { dueMs: Math.max(dueMs, this.nowMs), order: this.#count++, action };
    const heap = this.#heap;
    let index = heap.length;
    for (; index > 0 && isBefore(task, heap[(index - 1) >> 1]); index = (index - 1) >> 1)
      heap[index] = heap[(index - 1) >> 1];
    heap[index] = task;
    return () => {
      task.action = undefined;
    };
  }

  after(delayMs, action) {
    return this.at(this.nowMs + delayMs, action);
  }

  /** Runs for `durationMs`, or until the condition holds. Returns whether it did. */
  run(durationMs, isDone = () => false) {
    const endMs = this.nowMs + durationMs;
    let stepsAtOneTime = 0;
    while (this.#heap.length > 0 && this.#heap[0].dueMs <= endMs) {
      const { dueMs, action } = this.#take();
      stepsAtOneTime = dueMs === this.nowMs ? stepsAtOneTime + 1 : 0;
      if (stepsAtOneTime > 1_000_000) throw new Error('the simulation spins without time passing');
      this.nowMs = dueMs;
      action?.();
      if (isDone()) return true;
    }
    this.nowMs = endMs;
    return false;
  }

  #take() {
    const heap = this.#heap;
    const [first] = heap;
    const last = heap.pop();
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++;
      if (!isBefore(heap[child], last)) break;
      heap[index] = heap[child];
      index = child;
    }
    if (heap.length > 0) heap[index] = last;
    return first;
  }
}

const isBefore = (a, b) => a.dueMs < b.dueMs || (a.dueMs === b.dueMs && a.order < b.order);

/** One run of a program: a Runtime that can be frozen and killed, and whose clock agrees with no other. */
export class Process {
  alive = true;
  /** Timers fire no more often than this, as in a background tab. */
  timerGrainMs = 0;
  #clock;
  #offsetMs;
  #frozenUntilMs = 0;
  #deferred = [];

  constructor(clock, random, clockOf = undefined) {
    this.#clock = clock;
    this.random = random;
    this.#offsetMs = clockOf ? clockOf.#offsetMs : random.below(30 * 86_400_000);
  }

  now() {
    return this.#clock.nowMs + this.#offsetMs;
  }

  after(delayMs, action) {
    let cancelled = false;
    const dueMs = this.#clock.nowMs + Math.max(1, delayMs);
    const grain = this.timerGrainMs;
    this.#clock.at(grain ? Math.ceil(dueMs / grain) * grain : dueMs, () => this.run(() => cancelled || action()));
    return () => {
      cancelled = true;
    };
  }

  soon(action) {
    this.#clock.after(0, () => this.run(action));
  }

  keepAlive() {
    return (on) => {
      this.keptAlive = on;
    };
  }

  get isFrozen() {
    return this.#clock.nowMs < this.#frozenUntilMs || this.#deferred.length > 0;
  }

  run(action) {
    if (!this.alive) return;
    if (this.isFrozen) this.#deferred.push(action);
    else action();
  }

  /** What comes for it meanwhile waits, as in a kernel's buffers. */
  freeze(durationMs) {
    this.#frozenUntilMs = Math.max(this.#frozenUntilMs, this.#clock.nowMs + durationMs);
    this.#clock.at(this.#frozenUntilMs, () => {
      if (this.#clock.nowMs >= this.#frozenUntilMs) for (const action of this.#deferred.splice(0)) this.run(action);
    });
  }
}
