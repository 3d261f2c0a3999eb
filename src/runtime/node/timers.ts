import { promisify } from 'node:util';
import { Alarm } from '../../base/alarm.ts';
import { now } from '../../base/clock.ts';
import { ScriptPromise } from '../promise.ts';
import type { Job } from '../strand.ts';
import { newTimerId, timers } from '../timers.ts';
import { currentVU, type Resource } from '../vu.ts';
import { type Callbacks, callbacksOf } from './callbacks.ts';

type Kind = 'setTimeout' | 'setInterval' | 'setImmediate';

/** Those whose number has been asked for, and which can therefore be cleared by it. */
const numbered = new Map<number, Timeout>();

/** A timer as packages for Node expect it. It belongs to a VU, but neither prolongs an iteration nor ends with one. */
class Timeout implements Job, Resource {
  readonly #callbacks: Callbacks;
  readonly #kind: Kind;
  readonly #callback: () => unknown;
  readonly #delay: number;
  readonly #alarm = new Alarm(() => this.#fallDue());
  #isDue = false;
  #isCleared = false;
  #hasRef = true;
  #id = 0;

  constructor(callbacks: Callbacks, kind: Kind, callback: () => unknown, delay: number) {
    this.#callbacks = callbacks;
    this.#kind = kind;
    this.#callback = callback;
    this.#delay = delay;
    this.refresh();
  }

  refresh(): this {
    if (this.#isCleared || this.#callbacks.isClosed) return this;
    this.#isDue = false;
    this.#callbacks.resources.add(this);
    if (this.#kind === 'setImmediate') this.#fallDue();
    else this.#alarm.set(now() + this.#delay);
    return this;
  }

  run(): unknown {
    // It may have been cleared or refreshed between falling due and getting its turn.
    if (!this.#isDue) return undefined;
    if (this.#kind === 'setInterval') this.refresh();
    else this.#stop();
    return this.#callback();
  }

  close(): this {
    this.#isCleared = true;
    this.#stop();
    return this;
  }

  ref(): this {
    this.#hasRef = true;
    return this;
  }

  unref(): this {
    this.#hasRef = false;
    return this;
  }

  hasRef(): boolean {
    return this.#hasRef;
  }

  [Symbol.toPrimitive](): number {
    this.#id ||= newTimerId();
    if (this.#callbacks.resources.has(this)) numbered.set(this.#id, this);
    return this.#id;
  }

  #fallDue(): void {
    this.#isDue = true;
    this.#callbacks.queueEvent(this);
  }

  #stop(): void {
    this.#isDue = false;
    this.#alarm.clear();
    this.#callbacks.resources.delete(this);
    numbered.delete(this.#id);
  }
}

function starter(kind: Kind): (callback: unknown, ...rest: unknown[]) => Timeout {
  const start = (callback: unknown, ...args: unknown[]): Timeout => {
    const callbacks = callbacksOf(currentVU(`${kind}()`))!;
    if (typeof callback !== 'function') throw new TypeError(`${kind}() needs a function as its first argument.`);
    const delay = kind === 'setImmediate' ? 0 : Math.max(Number(args.shift()) || 1, 1);
    const timeout: Timeout = new Timeout(callbacks, kind, () => callback.apply(timeout, args), delay);
    return timeout;
  };
  const promised = (...args: unknown[]) => new ScriptPromise((resolve) => start(resolve, ...args));
  return Object.assign(start, { [promisify.custom]: promised });
}

/** Takes a timer of either kind. */
function clear(timer: unknown): void {
  const known = timer instanceof Timeout ? timer : numbered.get(Number(timer));
  if (known !== undefined) known.close();
  // One of `node:timers`.
  else if (typeof timer === 'object') clearTimeout(timer as NodeJS.Timeout);
  else timers.clearTimeout(timer);
}

/** The global timers of a script that has network clients. The compiler keeps k6's for the script's own files. */
export const packageTimers = {
  setTimeout: starter('setTimeout'),
  setInterval: starter('setInterval'),
  setImmediate: starter('setImmediate'),
  clearTimeout: clear,
  clearInterval: clear,
  clearImmediate: clear,
};
