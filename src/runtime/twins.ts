import { drive, type Steps } from './suspension.ts';

/*
 * A built-in that takes a callback cannot wait for it. Each has a twin here that can, and compiled code uses the twin
 * wherever the callback might block. The built-ins themselves are left alone, so all other code keeps their speed.
 */

type Callback = (this: unknown, ...args: unknown[]) => unknown;
type List = Record<number, unknown> & { length: number };
type TwinSteps = (self: never, callback: Callback, args: unknown[]) => Steps;

const lengthOf = (list: List): number => Math.min(Math.max(Math.trunc(list.length) || 0, 0), Number.MAX_SAFE_INTEGER);

function sameKind(list: List, length: number): unknown[] {
  const Kind = Array.isArray(list) ? (list.constructor as ArrayConstructor | undefined)?.[Symbol.species] : undefined;
  return new (Kind ?? Array)(length);
}

function* forEach(list: List, callback: Callback, [, self]: unknown[]): Steps<void> {
  for (let i = 0, length = lengthOf(list); i < length; i++) if (i in list) yield callback.call(self, list[i], i, list);
}

function* map(list: List, callback: Callback, [, self]: unknown[]): Steps {
  const length = lengthOf(list);
  const result = sameKind(list, length);
  for (let i = 0; i < length; i++) if (i in list) result[i] = yield callback.call(self, list[i], i, list);
  return result;
}

function* flatMap(list: List, callback: Callback, args: unknown[]): Steps {
  return Array.prototype.flat.call(yield* map(list, callback, args));
}

function* filter(list: List, callback: Callback, [, self]: unknown[]): Steps {
  const result = sameKind(list, 0);
  for (let i = 0, length = lengthOf(list); i < length; i++) {
    if (!(i in list)) continue;
    const item = list[i];
    if (yield callback.call(self, item, i, list)) result.push(item);
  }
  return result;
}

/** `some` looks for a true result and `every` for a false one. */
const search = (sought: boolean) =>
  function* (list: List, callback: Callback, [, self]: unknown[]): Steps {
    for (let i = 0, length = lengthOf(list); i < length; i++) {
      if (i in list && Boolean(yield callback.call(self, list[i], i, list)) === sought) return sought;
    }
    return !sought;
  };

const find = (direction: 1 | -1, wanted: 'item' | 'index') =>
  function* (list: List, callback: Callback, [, self]: unknown[]): Steps {
    const length = lengthOf(list);
    for (let i = direction > 0 ? 0 : length - 1; i >= 0 && i < length; i += direction) {
      const item = list[i];
      if (yield callback.call(self, item, i, list)) return wanted === 'item' ? item : i;
    }
    return wanted === 'item' ? undefined : -1;
  };

const reduce = (direction: 1 | -1) =>
  function* (list: List, callback: Callback, args: unknown[]): Steps {
    const length = lengthOf(list);
    let begun = args.length > 1;
    let total = args[1];
    for (let i = direction > 0 ? 0 : length - 1; i >= 0 && i < length; i += direction) {
      if (!(i in list)) continue;
      total = begun ? yield callback(total, list[i], i, list) : list[i];
      begun = true;
    }
    if (!begun) throw new TypeError('Reduce of empty array with no initial value');
    return total;
  };

/** A stable merge sort, with undefined last. */
function* sorted(items: unknown[], compare: Callback): Steps<unknown[]> {
  let from: unknown[] = items.filter((item) => item !== undefined);
  const { length } = from;
  for (let width = 1; width < length; width *= 2) {
    const to: unknown[] = [];
    for (let start = 0; start < length; start += 2 * width) {
      const middle = Math.min(start + width, length);
      const end = Math.min(middle + width, length);
      let [left, right] = [start, middle];
      // The later item goes first, as in V8: comparators that answer only one way depend on it.
      while (left < middle && right < end) {
        to.push(Number(yield compare(from[right], from[left])) < 0 ? from[right++] : from[left++]);
      }
      while (left < middle) to.push(from[left++]);
      while (right < end) to.push(from[right++]);
    }
    from = to;
  }
  while (from.length < items.length) from.push(undefined);
  return from;
}

function* sort(list: List, compare: Callback): Steps {
  const length = lengthOf(list);
  const items = yield* sorted(
    Array.prototype.filter.call(list, () => true),
    compare,
  );
  for (let i = 0; i < length; i++) {
    if (i < items.length) list[i] = items[i];
    else delete list[i];
  }
  return list;
}

function* from(Kind: unknown, callback: Callback, [source, , self]: unknown[]): Steps {
  const result: unknown[] = [];
  const iterable = (source as Iterable<unknown>)[Symbol.iterator] ? source : Array.from(source as ArrayLike<unknown>);
  for (const item of iterable as Iterable<unknown>) result.push(yield callback.call(self, item, result.length));
  return Kind === Array ? result : Reflect.apply(Array.from, Kind, [result]);
}

const eachEntry = (entries: () => Iterable<[unknown, unknown]>) =>
  function* (collection: unknown, callback: Callback, [, self]: unknown[]): Steps<void> {
    for (const [key, value] of entries.call(collection)) yield callback.call(self, value, key, collection);
  };

/** Finds the matches with the built-in, asks for each replacement, and lets the built-in put them in. */
const replace = (native: Callback) =>
  function* (text: object, callback: Callback, [pattern]: unknown[]): Steps {
    const matches: unknown[][] = [];
    const lastIndex = pattern instanceof RegExp ? pattern.lastIndex : 0;
    native.call(text, pattern, (...match: unknown[]) => matches.push(match));
    const replacements: string[] = [];
    for (const match of matches) replacements.push(`${yield callback(...match)}`);
    if (pattern instanceof RegExp) pattern.lastIndex = lastIndex;
    let next = 0;
    return native.call(text, pattern, () => replacements[next++]);
  };

const twins = new Map<unknown, Callback>();

/** For each name that has a twin, which argument is the callback. */
export const CALLBACK_POSITIONS = new Map<string, number>();

function define(owner: object, position: number, table: Record<string, TwinSteps>): void {
  for (const [name, steps] of Object.entries(table)) {
    const native = (owner as Record<string, Callback>)[name]!;
    const twin = function (this: unknown, ...args: unknown[]): unknown {
      const callback = args[position];
      if (typeof callback !== 'function' || this === undefined || this === null) return native.apply(this, args);
      return drive(steps(Object(this) as never, callback as Callback, args));
    };
    twins.set(native, Object.defineProperties(twin, { name: { value: name }, length: { value: native.length } }));
    CALLBACK_POSITIONS.set(name, position);
  }
}

define(Array.prototype, 0, {
  forEach,
  map,
  flatMap,
  filter,
  some: search(true),
  every: search(false),
  find: find(1, 'item'),
  findIndex: find(1, 'index'),
  findLast: find(-1, 'item'),
  findLastIndex: find(-1, 'index'),
  reduce: reduce(1),
  reduceRight: reduce(-1),
  sort,
  toSorted: (list: List, compare) => sorted(Array.from(list), compare),
});
define(Array, 1, { from });
define(Map.prototype, 0, { forEach: eachEntry(Map.prototype.entries) });
define(Set.prototype, 0, { forEach: eachEntry(Set.prototype.entries) });
define(String.prototype, 1, {
  replace: replace(String.prototype.replace as Callback),
  replaceAll: replace(String.prototype.replaceAll as Callback),
});

/** The twin of `value`, or else `value` itself. */
export const twin = (value: unknown): unknown => (typeof value === 'function' && twins.get(value)) || value;
