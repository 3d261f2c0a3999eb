import { Cell, type Reaction, type Settle } from './promise-cell.ts';
import { drive, type Steps, stack } from './suspension.ts';

type Executor = (resolve: Settle, reject: Settle) => unknown;
type PromiseClass = new (executor: Executor) => ScriptPromise;

interface Capability {
  promise: ScriptPromise;
  resolve: Settle;
  reject: Settle;
}

/** The state of `value`, if it is one of the script's promises. */
export let cellOf: (value: unknown) => Cell | undefined;

/**
 * The `Promise` that scripts see. Node's has one job queue for the whole thread; this one queues its jobs on the VU, so
 * they stand still while the VU is blocked, and an unhandled rejection is known to be that VU's.
 */
export class ScriptPromise {
  readonly #cell: Cell;

  constructor(executor: Executor | Cell) {
    this.#cell = executor instanceof Cell ? executor : new Cell();
    this.#cell.promise = this;
    if (executor instanceof Cell) return;
    if (typeof executor !== 'function') throw new TypeError(`Promise resolver ${String(executor)} is not a function`);
    // biome-ignore lint/correctness/noConstructorReturn: an executor that blocks suspends the `new` expression
    return drive(execute(this, executor, this.#cell.resolvers()));
  }

  static {
    cellOf = (value) => (typeof value === 'object' && value !== null && #cell in value ? value.#cell : undefined);
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  then(onFulfilled?: unknown, onRejected?: unknown): ScriptPromise {
    const cell = this.#cell;
    const next = capability(speciesOf(this));
    cell.subscribe(new Then(cell, onFulfilled, onRejected, next));
    return next.promise;
  }

  catch(onRejected?: unknown): ScriptPromise {
    return this.then(undefined, onRejected);
  }

  finally(onFinally?: unknown): ScriptPromise {
    if (typeof onFinally !== 'function') return this.then(onFinally, onFinally);
    const Class = speciesOf(this);
    return this.then(
      (value: unknown) => drive(afterFinally(Class, onFinally as () => unknown, () => value)),
      (reason: unknown) =>
        drive(
          afterFinally(Class, onFinally as () => unknown, () => {
            throw reason;
          }),
        ),
    );
  }
}

function* execute(
  promise: ScriptPromise,
  executor: Executor,
  [resolve, reject]: [Settle, Settle],
): Steps<ScriptPromise> {
  try {
    yield executor(resolve, reject);
  } catch (error) {
    reject(error);
  }
  return promise;
}

function* afterFinally(Class: PromiseClass, onFinally: () => unknown, passOn: () => unknown): Steps {
  return toPromise(yield onFinally(), Class).then(passOn);
}

class Then implements Reaction {
  readonly strand = stack.strand;
  private readonly cell: Cell;
  private readonly onFulfilled: unknown;
  private readonly onRejected: unknown;
  private readonly next: Capability;

  constructor(cell: Cell, onFulfilled: unknown, onRejected: unknown, next: Capability) {
    this.cell = cell;
    this.onFulfilled = onFulfilled;
    this.onRejected = onRejected;
    this.next = next;
  }

  run(): unknown {
    const { state, value } = this.cell;
    const handler = state === 'fulfilled' ? this.onFulfilled : this.onRejected;
    if (typeof handler === 'function') return handler(value);
    if (state === 'fulfilled') return value;
    throw value;
  }

  done(value: unknown, threw: boolean): void {
    (threw ? this.next.reject : this.next.resolve)(value);
  }
}

function speciesOf(promise: ScriptPromise): PromiseClass {
  return (promise.constructor as { [Symbol.species]?: PromiseClass } | undefined)?.[Symbol.species] ?? ScriptPromise;
}

function capability(Class: PromiseClass): Capability {
  if (Class === ScriptPromise) {
    const cell = new Cell();
    const [resolve, reject] = cell.resolvers();
    return { promise: new ScriptPromise(cell), resolve, reject };
  }
  let settlers: { resolve: Settle; reject: Settle } | undefined;
  const promise = new Class((resolve, reject) => {
    settlers = { resolve, reject };
  });
  if (settlers === undefined) throw new TypeError('Promise resolve or reject function is not callable');
  return { promise, ...settlers };
}

/** `Promise.resolve`. */
export function toPromise(value: unknown, Class: PromiseClass = ScriptPromise): ScriptPromise {
  if (cellOf(value) !== undefined && (value as object).constructor === Class) return value as ScriptPromise;
  const { promise, resolve } = capability(Class);
  resolve(value);
  return promise;
}

/** How a combinator treats each promise, given a function that keeps an outcome; and what it does with all that it kept. */
type Handlers = (keep: Settle, result: Capability) => [onFulfilled: Settle, onRejected: Settle];
type Conclude = (kept: unknown[], result: Capability) => void;

function combine(Class: PromiseClass, items: Iterable<unknown>, handlers: Handlers, conclude: Conclude): ScriptPromise {
  const result = capability(Class);
  const kept: unknown[] = [];
  let open = 1;
  const close = (): void => {
    if (--open === 0) conclude(kept, result);
  };
  try {
    for (const item of items) {
      const index = kept.push(undefined) - 1;
      open++;
      const keep: Settle = (outcome) => {
        kept[index] = outcome;
        close();
      };
      toPromise(item, Class).then(...handlers(keep, result));
    }
    close();
  } catch (error) {
    result.reject(error);
  }
  return result.promise;
}

const resolveWithKept: Conclude = (kept, { resolve }) => resolve(kept);

const statics = {
  resolve(this: PromiseClass, value: unknown) {
    return toPromise(value, this);
  },
  reject(this: PromiseClass, reason: unknown) {
    const { promise, reject } = capability(this);
    reject(reason);
    return promise;
  },
  withResolvers(this: PromiseClass) {
    return capability(this);
  },
  all(this: PromiseClass, items: Iterable<unknown>) {
    return combine(this, items, (keep, { reject }) => [keep, reject], resolveWithKept);
  },
  allSettled(this: PromiseClass, items: Iterable<unknown>) {
    const handlers: Handlers = (keep) => [
      (value) => keep({ status: 'fulfilled', value }),
      (reason) => keep({ status: 'rejected', reason }),
    ];
    return combine(this, items, handlers, resolveWithKept);
  },
  any(this: PromiseClass, items: Iterable<unknown>) {
    const conclude: Conclude = (errors, { reject }) => reject(new AggregateError(errors, 'All promises were rejected'));
    return combine(this, items, (keep, { resolve }) => [resolve, keep], conclude);
  },
  race(this: PromiseClass, items: Iterable<unknown>) {
    const handlers: Handlers = (_, { resolve, reject }) => [resolve, reject];
    return combine(this, items, handlers, () => {});
  },
};

for (const [name, value] of Object.entries(statics)) {
  Object.defineProperty(ScriptPromise, name, { value, writable: true, configurable: true });
}
Object.defineProperties(ScriptPromise, {
  name: { value: 'Promise' },
  [Symbol.species]: {
    get() {
      return this;
    },
    configurable: true,
  },
});
Object.defineProperty(ScriptPromise.prototype, Symbol.toStringTag, { value: 'Promise', configurable: true });
