import { Alarm } from '../base/alarm.ts';
import { now } from '../base/clock.ts';
import { recordPause } from './pauses.ts';
import type { Cancellable, Job } from './strand.ts';
import { stack } from './suspension.ts';
import { currentVU, type VU } from './vu.ts';

let lastId = 0;
export const newTimerId = (): number => ++lastId;

export class Timer extends Alarm implements Cancellable, Job {
  readonly id = newTimerId();
  private readonly vu: VU;
  private readonly callback: () => unknown;
  private readonly delay: number;
  private readonly interval: number | undefined;

  constructor(vu: VU, callback: () => unknown, delay: number, repeats: boolean) {
    super(() => vu.queueEvent(this));
    this.vu = vu;
    this.callback = callback;
    this.delay = delay;
    this.interval = repeats ? Math.max(delay, 1) : undefined;
    vu.timers ??= new Map();
    vu.timers.set(this.id, this);
    vu.hold(this);
    this.set(now() + delay);
  }

  run(): unknown {
    // It may have been cleared between falling due and getting its turn.
    if (!this.vu.timers!.has(this.id)) return undefined;
    const time = now();
    if (this.interval !== undefined) this.set(time + this.interval);
    else {
      this.cancel();
      recordPause(this.vu, time - this.delay, time);
    }
    return this.callback();
  }

  cancel(): void {
    this.clear();
    this.vu.timers!.delete(this.id);
    this.vu.release(this);
  }
}

const starter =
  (name: string, repeats: boolean) =>
  (callback: unknown, delay?: unknown, ...args: unknown[]): number => {
    const vu = currentVU(`${name}()`);
    if (typeof callback !== 'function') throw new TypeError(`${name}() needs a function as its first argument.`);
    return new Timer(vu, () => callback(...args), Math.max(Number(delay) || 0, 0), repeats).id;
  };

const clear = (id: unknown): void => currentVU('clearTimeout()').timers?.get(Number(id))?.cancel();

export const timers = {
  setTimeout: starter('setTimeout', false),
  setInterval: starter('setInterval', true),
  clearTimeout: clear,
  clearInterval: clear,
};

/** With Node's own pair, for packages that were written for it. */
export const globalTimers = {
  ...timers,
  setImmediate: (callback: unknown, ...args: unknown[]): number => timers.setTimeout(callback, 0, ...args),
  clearImmediate: clear,
};

/** Blocks the running strand of a VU for a while. */
export class Sleep extends Alarm implements Cancellable {
  constructor(vu: VU, ms: number) {
    const start = now();
    const { strand } = stack;
    super(() => {
      // Timers run late, and that is no part of a group's own time.
      if (vu.group !== '' && strand === vu) vu.slept += now() - start;
      strand.wake(undefined, false);
    });
    this.set(start + ms);
    recordPause(vu, start, start + ms);
  }

  get isPause(): boolean {
    return true;
  }

  cancel(): void {
    this.clear();
  }
}
