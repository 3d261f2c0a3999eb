import { type Cursor, eachItem, iterate } from '../language/cursor.ts';
import { apply, type Bag, type Callback, define, isObject, toKey } from '../language/objects.ts';
import { after, type Steps, stack } from '../suspension.ts';

export type List = Record<number, unknown> & { length: number };

/** The work of a suspendable built-in. `length` has been read, and the callback is a function. */
export type ListSteps = (list: List, length: number, callback: Callback, args: unknown[]) => Steps;

export const lengthOf = (list: List): number =>
  Math.min(Math.max(Math.trunc(+list.length) || 0, 0), Number.MAX_SAFE_INTEGER);

type HoleTest = (list: List, index: number) => boolean;

/** The methods of arrays pass over what is missing. Those of typed arrays do not, even when the buffer has shrunk. */
const IS_MISSING: HoleTest = (list, index) => !(index in list);
const NEVER: HoleTest = () => false;

/** Only a list of another class can tell a store from the much slower definition. */
function put(list: List, index: number, item: unknown): void {
  const isPlain: boolean = Object.getPrototypeOf(list) === Array.prototype;
  if (isPlain && !(index in list)) list[index] = item;
  else define(list, index, item);
}

type Kind = new (length?: number) => List;

/** A new array of the class that the list's species names. */
function sameKind(list: List, length: number): List {
  if (!Array.isArray(list)) return new Array(length);
  const { constructor: Class } = list as unknown as Bag;
  const Species = isObject(Class) ? (Class[Symbol.species] ?? undefined) : Class;
  return Species === undefined ? new Array(length) : new (Species as Kind)(length);
}

/** Calls back for each element that is there, until `visit` returns something. */
function* scan(
  isHole: HoleTest,
  list: List,
  length: number,
  callback: Callback,
  self: unknown,
  visit: (result: unknown, item: unknown, index: number) => unknown,
): Steps {
  for (let i = 0; i < length; i++) {
    if (isHole(list, i)) continue;
    const item = list[i];
    const result = callback.call(self, item, i, list);
    const verdict = visit(stack.parked === null ? result : yield result, item, i);
    if (verdict !== undefined) return verdict;
  }
  return undefined;
}

/** `some` looks for a true result and `every` for a false one. */
const search = (isHole: HoleTest, sought: boolean): ListSteps =>
  function* (list, length, callback, [, self]) {
    return (
      (yield* scan(isHole, list, length, callback, self, (result) =>
        Boolean(result) === sought ? sought : undefined,
      )) ?? !sought
    );
  };

const find = (direction: 1 | -1, wanted: 'item' | 'index'): ListSteps =>
  function* (list, length, callback, [, self]) {
    for (let i = direction > 0 ? 0 : length - 1; i >= 0 && i < length; i += direction) {
      const item = list[i];
      const result = callback.call(self, item, i, list);
      if (stack.parked === null ? result : yield result) return wanted === 'item' ? item : i;
    }
    return wanted === 'item' ? undefined : -1;
  };

const reduce = (isHole: HoleTest, direction: 1 | -1): ListSteps =>
  function* (list, length, callback, args) {
    let begun = args.length > 1;
    let total = args[1];
    for (let i = direction > 0 ? 0 : length - 1; i >= 0 && i < length; i += direction) {
      if (isHole(list, i)) continue;
      total = begun ? callback(total, list[i], i, list) : list[i];
      if (stack.parked !== null) total = yield total;
      begun = true;
    }
    if (!begun) throw new TypeError('Reduce of empty array with no initial value');
    return total;
  };

/** What arrays and typed arrays do alike. */
const commonSteps = (isHole: HoleTest): Record<string, ListSteps> => ({
  forEach: (list, length, callback, [, self]) => scan(isHole, list, length, callback, self, () => {}),
  some: search(isHole, true),
  every: search(isHole, false),
  find: find(1, 'item'),
  findIndex: find(1, 'index'),
  findLast: find(-1, 'item'),
  findLastIndex: find(-1, 'index'),
  reduce: reduce(isHole, 1),
  reduceRight: reduce(isHole, -1),
});

/** Makes a new array of what `pick` adds for each element. */
const gather = (pick: (add: (item: unknown) => void, result: unknown, item: unknown) => void): ListSteps =>
  function* (list, length, callback, [, self]) {
    const made = sameKind(list, 0);
    let count = 0;
    const add = (item: unknown): void => put(made, count++, item);
    yield* scan(IS_MISSING, list, length, callback, self, (result, item) => void pick(add, result, item));
    return made;
  };

const { forEach } = Array.prototype;

export const ARRAY_STEPS: Record<string, ListSteps> = {
  ...commonSteps(IS_MISSING),
  *map(list, length, callback, [, self]) {
    const made = sameKind(list, length);
    yield* scan(IS_MISSING, list, length, callback, self, (result, _, index) => put(made, index, result));
    return made;
  },
  filter: gather((add, result, item) => result && add(item)),
  flatMap: gather((add, result) => (Array.isArray(result) ? forEach.call(result, (item) => add(item)) : add(result))),
};

/** Collects the callback's answers, and lets the built-in make the result of them. */
const answered = (native: Callback): ListSteps =>
  function* (list, length, callback, [, self]) {
    const answers: unknown[] = [];
    yield* scan(NEVER, list, length, callback, self, (result) => void answers.push(result));
    return native.call(list, (_: unknown, index: unknown) => answers[index as number]);
  };

export const typedSteps = ({ map, filter }: Record<'map' | 'filter', Callback>): Record<string, ListSteps> => ({
  ...commonSteps(NEVER),
  map: answered(map),
  filter: answered(filter),
});

export function assertCallable(callback: unknown): asserts callback is Callback {
  if (typeof callback !== 'function') throw new TypeError(`${String(callback)} is not a function`);
}

/** The class of list that `from` and `fromAsync` make when they are called on `Class`. */
export const kindFor = (Class: unknown): Kind =>
  (typeof Class === 'function' && 'prototype' in Class ? Class : Array) as Kind;

export function* from(Class: unknown, [source, callback, self]: unknown[]): Steps {
  if (callback !== undefined) assertCallable(callback);
  const Made = kindFor(Class);
  const method = (source as Bag)[Symbol.iterator];
  const isList = method === undefined || method === null;
  const length = isList ? lengthOf(Object(source)) : 0;
  const made = isList ? new Made(length) : new Made();
  let count = 0;
  const add = (item: unknown): unknown =>
    after(callback === undefined ? item : apply(callback, self, [item, count]), (value) => put(made, count++, value));
  if (isList) while (count < length) yield add((source as List)[count]);
  else
    yield* eachItem((yield iterate({ [Symbol.iterator]: () => apply(method as Callback, source, []) })) as Cursor, add);
  made.length = count;
  return made;
}

export const typedFrom = (native: Callback) =>
  function* (Class: unknown, [source, callback, self]: unknown[]): Steps {
    const items = yield* from(Array, [source]);
    return native.call(Class, yield* from(Array, [items, callback, self]));
  };

export const groupBy = (native: Callback, convert: (key: unknown) => unknown = toKey) =>
  function* (Class: unknown, [source, callback]: unknown[]): Steps {
    assertCallable(callback);
    const [items, keys]: [unknown[], unknown[]] = [[], []];
    yield* eachItem((yield iterate(source)) as Cursor, (item) =>
      after(callback(item, items.push(item) - 1), (key) => keys.push(convert(key))),
    );
    return native.call(Class, items, (_: unknown, index: unknown) => keys[index as number]);
  };
