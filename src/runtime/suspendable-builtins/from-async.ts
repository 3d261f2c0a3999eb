import { iterateAsync } from '../language/async-cursor.ts';
import type { Cursor } from '../language/cursor.ts';
import { apply, type Bag, type Callback, define, methodOf } from '../language/objects.ts';
import { ScriptPromise, toPromise } from '../promise.ts';
import { Cell } from '../promise-cell.ts';
import { drive, type Steps, stack } from '../suspension.ts';
import { assertCallable, kindFor, type List, lengthOf } from './lists.ts';

/** Steps yield this for an `await`. Anything else that they yield is the result of a call that may block. */
class Await {
  readonly value: unknown;

  constructor(value: unknown) {
    this.value = value;
  }
}

/** Runs `steps` as an async function on the script's promises, from `resume` to their next `await`. */
function* advance(steps: Steps, result: Cell, resume: () => IteratorResult<unknown>): Steps<void> {
  try {
    let step = resume();
    // While a call is suspended, its result is a marker that must not be inspected.
    while (!step.done && (stack.parked !== null || !(step.value instanceof Await))) {
      let value: unknown;
      try {
        value = yield step.value;
      } catch (error) {
        step = steps.throw(error);
        continue;
      }
      step = steps.next(value);
    }
    if (step.done) return result.resolve(step.value);
    toPromise((step.value as Await).value).then(
      (value: unknown) => drive(advance(steps, result, () => steps.next(value))),
      (error: unknown) => drive(advance(steps, result, () => steps.throw(error))),
    );
  } catch (error) {
    result.reject(error);
  }
}

function* collect(Class: unknown, [source, callback, self]: unknown[]): Steps {
  if (callback !== undefined) assertCallable(callback);
  const Made = kindFor(Class);
  const asyncMethod = methodOf(source as Bag, Symbol.asyncIterator);
  const method = asyncMethod ?? methodOf(source as Bag, Symbol.iterator);
  const isList = method === undefined;
  const length = isList ? lengthOf(Object(source)) : 0;
  const made = isList ? new Made(length) : new Made();
  let count = 0;
  function* add(item: unknown): Steps<void> {
    const value =
      callback === undefined ? item : yield new Await(yield apply(callback as Callback, self, [item, count]));
    define(made, count++, value);
  }

  if (isList) while (count < length) yield* add(yield new Await((source as List)[count]));
  else {
    // The source's method must be read only once.
    const iterable = { [asyncMethod ? Symbol.asyncIterator : Symbol.iterator]: () => apply(method, source, []) };
    const cursor = (yield iterateAsync(iterable)) as Cursor;
    try {
      while (cursor.accept(yield new Await(yield cursor.request()))) yield* add(cursor.value);
    } catch (error) {
      try {
        if (cursor.mustClose()) yield new Await(yield cursor.close());
      } catch {
        // The first exception is the one that counts.
      }
      throw error;
    }
  }
  made.length = count;
  return made;
}

/** `Array.fromAsync`. The built-in would call the script from Node's job queue, outside its VU's turn. */
export function* fromAsync(Class: unknown, args: unknown[]): Steps<ScriptPromise> {
  const result = new Cell();
  const promise = new ScriptPromise(result);
  const steps = collect(Class, args);
  yield* advance(steps, result, () => steps.next());
  return promise;
}
