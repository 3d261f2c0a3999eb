import { type Cursor, eachItem, iterate } from './language/cursor.ts';
import { apply, type Bag, type Callback, define, isObject } from './language/objects.ts';
import type { Capability, PromiseClass, ScriptPromise } from './promise.ts';
import type { Settle } from './promise-cell.ts';
import { drive, type Steps } from './suspension.ts';

/** How `all`, `any` and the others differ. */
interface Combinator {
  /** The two callbacks for one promise. `keep` makes one that keeps an outcome, of which only the first counts. */
  handlers(keep: (convert?: (outcome: unknown) => unknown) => Settle, result: Capability): [Settle, Settle];
  /** Called when every promise has had an outcome kept. */
  conclude(kept: unknown[], result: Capability): unknown;
}

const resolveWithKept: Combinator['conclude'] = (kept, { resolve }) => resolve(kept);

const COMBINATORS: Record<string, Combinator> = {
  all: { handlers: (keep, { reject }) => [keep(), reject], conclude: resolveWithKept },
  allSettled: {
    handlers: (keep) => [
      keep((value) => ({ status: 'fulfilled', value })),
      keep((reason) => ({ status: 'rejected', reason })),
    ],
    conclude: resolveWithKept,
  },
  any: {
    handlers: (keep, { resolve }) => [resolve, keep()],
    conclude: (errors, { reject }) => reject(new AggregateError(errors, 'All promises were rejected')),
  },
  race: { handlers: (_, { resolve, reject }) => [resolve, reject], conclude() {} },
};

function* combine(
  Class: PromiseClass,
  result: Capability,
  items: unknown,
  combinator: Combinator,
): Steps<ScriptPromise> {
  const kept: unknown[] = [];
  let open = 1;
  const close = (): unknown => (--open === 0 ? combinator.conclude(kept, result) : undefined);
  try {
    const { resolve } = Class as unknown as Bag;
    if (typeof resolve !== 'function') throw new TypeError('Promise resolve or reject function is not callable');
    yield* eachItem((yield iterate(items)) as Cursor, (item) => {
      const index = kept.length;
      define(kept, index, undefined);
      const promise = apply(resolve, Class, [item]) as ScriptPromise;
      let called = false;
      const keep =
        (convert = (outcome: unknown) => outcome): Settle =>
        (outcome) => {
          if (called) return undefined;
          called = true;
          kept[index] = convert(outcome);
          return close();
        };
      open++;
      return promise.then(...combinator.handlers(keep, result));
    });
    close();
  } catch (error) {
    apply(result.reject, undefined, [error]);
  }
  return result.promise;
}

function* attempt({ promise, resolve, reject }: Capability, callback: unknown, args: unknown[]): Steps<ScriptPromise> {
  let [settle, outcome]: [Settle, unknown] = [resolve, undefined];
  try {
    outcome = yield apply(callback as Callback, undefined, args);
  } catch (error) {
    [settle, outcome] = [reject, error];
  }
  apply(settle, undefined, [outcome]);
  return promise;
}

/** Gives the script's `Promise` its static methods. */
export function addStatics(
  target: object,
  capability: (Class: PromiseClass) => Capability,
  toPromise: (value: unknown, Class: PromiseClass) => ScriptPromise,
): void {
  const statics: Bag = {
    resolve(this: PromiseClass, value: unknown) {
      if (!isObject(this)) throw new TypeError('PromiseResolve called on non-object');
      return toPromise(value, this);
    },
    reject(this: PromiseClass, reason: unknown) {
      const { promise, reject } = capability(this);
      reject(reason);
      return promise;
    },
    try(this: PromiseClass, callback: unknown, ...args: unknown[]) {
      return drive(attempt(capability(this), callback, args));
    },
    withResolvers(this: PromiseClass) {
      return capability(this);
    },
  };
  for (const [name, combinator] of Object.entries(COMBINATORS)) {
    Object.assign(statics, {
      [name](this: PromiseClass, items: unknown) {
        return drive(combine(this, capability(this), items, combinator));
      },
    });
  }
  for (const [name, value] of Object.entries(statics)) {
    Object.defineProperty(target, name, { value, writable: true, configurable: true });
  }
}
