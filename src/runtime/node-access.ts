import { createRequire } from 'node:module';
import { builtIn } from './built-ins.ts';
import { callbacksOf } from './node/callbacks.ts';
import { followCallbacks, followingCallbacks } from './node/context.ts';
import { node } from './node/state.ts';
import { OWN_CHANGES } from './patch-guards.ts';
import { stack } from './suspension.ts';

/** These call a function that they are given at once or never. */
const SYNCHRONOUS = /^(assert|buffer|events|module|os|path|process|querystring|string_decoder|tty|url|util)(\/|$)/;
/** Most scripts use these without a callback, so that following callbacks can wait for the first one. */
const SELDOM_CALLING = /^(crypto|fs|zlib|fs\/promises|perf_hooks|timers\/promises|v8|vm)$/;

const { env } = process;
const scriptEnv = new Proxy(env, OWN_CHANGES);

const PROCESS_OVERRIDES: Record<PropertyKey, unknown> = {
  __proto__: null,
  nextTick(callback: (...args: unknown[]) => unknown, ...args: unknown[]): void {
    // A client that puts off a write to the next tick must not have to wait for the VU's `sleep`.
    const strand = node.clients === null ? stack.strand : (callbacksOf(stack.strand) ?? stack.strand);
    strand.queueJob({ run: () => callback(...args) });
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
  const seldomCalls = SELDOM_CALLING.test(bare);
  if (!SYNCHRONOUS.test(bare)) {
    node.mayCallBack = true;
    if (!seldomCalls) followCallbacks();
  }
  return new Proxy(exports, {
    ...(exports !== scriptProcess && OWN_CHANGES),
    get(target, key, self) {
      if (key === 'default') return seldomCalls ? self : target;
      const value = Reflect.get(target, key);
      return seldomCalls ? followingCallbacks(value, bare) : value;
    },
  });
}
