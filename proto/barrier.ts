import { Queue } from './queue.js';

/** The tasks that began between two waits. */
class Wave {
  count: number = 0;
  readonly waiters: (() => void)[] = [];
  readonly end: () => void;

  constructor(handleEnded: () => void) {
    this.end = (): void => {
      if (--this.count === 0) handleEnded();
    };
  }
}

/** Lets one wait for the tasks that have begun so far, however many begin afterwards. It keeps nothing for each task. */
export class Barrier {
  private readonly waves: Queue<Wave> = new Queue();

  /** Returns the function to call, once, when the task has ended. */
  begin(): () => void {
    let wave = this.newest;
    if (!wave || wave.waiters.length > 0) {
      wave = new Wave(() => this.release());
      this.waves.push(wave);
    }
    wave.count++;
    return wave.end;
  }

  whenDone(done: () => void): void {
    const wave = this.newest;
    if (wave) wave.waiters.push(done);
    else done();
  }

  get isIdle(): boolean {
    return this.waves.length === 0;
  }

  private get newest(): Wave | undefined {
    return this.isIdle ? undefined : this.waves.at(this.waves.length - 1);
  }

  private release(): void {
    while (this.waves.at(0)?.count === 0) for (const done of this.waves.shift()?.waiters ?? []) done();
  }
}
