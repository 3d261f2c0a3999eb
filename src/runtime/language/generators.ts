import { RETURNED, THREW } from '../../program/program.ts';
import { drive, PAUSED, type Steps, stack } from '../suspension.ts';
import { apply, type Callback } from './objects.ts';

/*
 * A script's generator stays a generator. Where it has to wait it yields PAUSED, which these versions of its three methods
 * never hand out: they wait, and resume it.
 */

export type Resumption = 'next' | 'throw' | 'return';
type Result = IteratorResult<unknown, unknown>;

export const GENERATOR_PROTOTYPE: object = Object.getPrototypeOf(function* () {}).prototype;
const NATIVE = Object.fromEntries(
  ['next', 'throw', 'return'].map((name) => [name, Reflect.get(GENERATOR_PROTOTYPE, name)]),
) as Record<Resumption, Callback>;

/** To V8 these are suspended, but to the script they are running. */
const waiting = new WeakSet<object>();

/** A `yield*` that pauses while it passes a `return` on must be resumed by one, or its generator would carry on. */
export const pausing = { inReturn: false };

export function resume(generator: unknown, how: Resumption, value: unknown): Result {
  if (waiting.has(generator as object)) throw new TypeError('Generator is already running');
  const result = apply(NATIVE[how], generator, [value]) as Result;
  return stack.parked === null ? result : drive(waitFor(generator as object, result));
}

function* waitFor(generator: object, first: Result): Steps<Result> {
  let result = first;
  while (stack.parked !== null) {
    if (result.value !== PAUSED) stack.strand.escaped();
    const how = pausing.inReturn ? 'return' : 'next';
    pausing.inReturn = false;
    waiting.add(generator);
    try {
      stack.give(yield stack.suspended, RETURNED);
    } catch (error) {
      stack.give(error, THREW);
    }
    waiting.delete(generator);
    result = apply(NATIVE[how], generator, []) as Result;
  }
  return result;
}

const resumer = (how: Resumption): Callback =>
  function (value) {
    return resume(this, how, value);
  };

export const GENERATOR_METHODS = { next: resumer('next'), throw: resumer('throw'), return: resumer('return') };

/** The suspendable version of a generator's method, or else `method` itself. */
export function resumable(method: unknown): Callback {
  if (method === NATIVE.next) return GENERATOR_METHODS.next;
  if (method === NATIVE.return) return GENERATOR_METHODS.return;
  return method === NATIVE.throw ? GENERATOR_METHODS.throw : (method as Callback);
}

/** The prototype of an object in whose methods `super` means what it does where `get` and `set` were written. */
export const superOf = (get: (key: PropertyKey) => unknown, set: (key: PropertyKey, value: unknown) => void): object =>
  new Proxy(
    {},
    {
      get: (_, key) => get(key),
      set(_, key, value) {
        set(key, value);
        return true;
      },
    },
  );
