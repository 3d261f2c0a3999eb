import { createRequire } from 'node:module';
import { Alarm } from '../base/alarm.ts';
import { now } from '../base/clock.ts';
import { builtIn } from './built-ins.ts';
import { OWN_CHANGES } from './patch-guards.ts';
import type { Cell } from './promise-cell.ts';
import type { Strand } from './strand.ts';
import { stack } from './suspension.ts';

/** These call a function that they are given at once or never. */
const SYNCHRONOUS = /^(assert|buffer|events|module|os|path|process|querystring|string_decoder|tty|url|util)(\/|$)/;
const CALLBACK_TIMEOUT = 60_000;

/** Whether the script has loaded a module that may call it back later. No VU knows of such work while it is under way. */
export const node = { mayCallBack: false };

const { env } = process;
const scriptEnv = new Proxy(env, OWN_CHANGES);

const PROCESS_OVERRIDES: Record<PropertyKey, unknown> = {
  __proto__: null,
  nextTick(callback: (...args: unknown[]) => unknown, ...args: unknown[]): void {
    stack.strand.queueJob({ run: () => callback(...args) });
  },
  exit(): never {
    throw new Error("process.exit() would end other VUs and lose their results. Use test.abort() of 'k6/execution'.");
  },
};

/** The `process` that scripts see. */
export const scriptProcess: object = new Proxy(process, {
  ...OWN_CHANGES,
  // Node keeps its own state in these, such as the number of listeners.
  set: (target, key, value) =>
    String(key).startsWith('_') ? Reflect.set(target, key, value) : OWN_CHANGES.set!(target, key, value, target),
  get(target, key) {
    const value = PROCESS_OVERRIDES[key] ?? Reflect.get(target, key);
    return value === env ? scriptEnv : value;
  },
});

/** One of Node's own modules, which is also its own default export. */
export function loadBuiltin(name: string): object {
  const bare = name.replace(/^node:/, '');
  const exports = bare === 'process' ? scriptProcess : builtIn(createRequire(import.meta.url)(name), bare);
  if (!SYNCHRONOUS.test(bare)) node.mayCallBack = true;
  return new Proxy(exports, {
    ...(exports !== scriptProcess && OWN_CHANGES),
    get: (target, key) => (key === 'default' ? target : Reflect.get(target, key)),
  });
}

/** Prolongs an activity that has nothing left to do but whose promise is pending: a callback from Node may yet settle it. */
export class CallbackWait {
  private readonly alarm: Alarm;
  private isOver = false;

  constructor(strand: Strand, cell: Cell) {
    const run = (): void => {
      if (this.isOver) return;
      this.isOver = true;
      if (cell.state === 'rejected') throw cell.value;
    };
    this.alarm = new Alarm(() => strand.queueEvent({ run }));
    cell.subscribe({ strand, run });
  }

  /** To be asked whenever the VU falls idle. The time limit starts anew. */
  goesOn(): boolean {
    if (this.isOver) return false;
    this.alarm.set(now() + CALLBACK_TIMEOUT);
    return true;
  }

  /** The VU has something to do, which does not count towards the limit. */
  pause(): void {
    this.alarm.clear();
  }

  cancel(): void {
    this.isOver = true;
    this.pause();
  }
}
