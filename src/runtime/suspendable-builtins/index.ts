import { URLSearchParams } from 'node:url';
import { type Cursor, eachItem, iterate } from '../language/cursor.ts';
import { GENERATOR_METHODS, GENERATOR_PROTOTYPE } from '../language/generators.ts';
import { apply, type Bag, type Callback, eachProperty } from '../language/objects.ts';
import { patching } from '../patches.ts';
import { toPromise } from '../promise.ts';
import { drive, type Steps, stack } from '../suspension.ts';
import { fromAsync } from './from-async.ts';
import { parse, stringify } from './json.ts';
import { ARRAY_STEPS, from, groupBy, type List, type ListSteps, lengthOf, typedFrom, typedSteps } from './lists.ts';
import { sorting } from './sort.ts';

/*
 * A built-in cannot wait for the script code that it calls. Each has a suspendable version here, which compiled code uses
 * wherever that code might block. The built-ins themselves are left alone, so all other code keeps their speed.
 */

const suspendables = new Map<unknown, Callback>();

/** The suspendable version of `value`, or else `value` itself. */
export const suspendable = (value: unknown): unknown =>
  (typeof value === 'function' && suspendables.get(value)) || value;

/** Gives a function that stands in for a built-in the same suspendable version. */
export function shareSuspendable(standIn: Callback, native: Callback): void {
  if (suspendables.has(native)) suspendables.set(standIn, suspendables.get(native)!);
}

/** A built-in that this version of Node lacks is passed over. */
function add(owner: object, name: string, make: (native: Callback) => Callback): void {
  const native = (owner as Bag)[name] as Callback | undefined;
  if (native === undefined) return;
  const work = make(native);
  // In all else it looks like the built-in.
  suspendables.set(native, new Proxy(native, { apply: (_, self, args) => apply(work, self, args) }));
}

type MethodSteps = (self: unknown, args: unknown[]) => Steps;

/** With `position`, the built-in itself does the work unless that argument is a function. */
function addSteps(owner: object, name: string, make: (native: Callback) => MethodSteps, position?: number): void {
  add(owner, name, (native) => {
    const steps = make(native);
    return function (...args) {
      const isNative =
        position !== undefined && (typeof args[position] !== 'function' || this === undefined || this === null);
      return isNative ? apply(native, this, args) : drive(steps(this, args));
    };
  });
}

function addLists(owner: object, length: (list: List) => number, table: Record<string, ListSteps>): void {
  for (const [name, steps] of Object.entries(table)) {
    const run: MethodSteps = (self, args) => {
      const list = Object(self);
      return steps(list, length(list), args[0] as Callback, args);
    };
    addSteps(owner, name, () => run, 0);
  }
  for (const name of ['sort', 'toSorted']) addSteps(owner, name, sorting, 0);
}

const TypedArray = Object.getPrototypeOf(Int8Array);
const typedLength = Object.getOwnPropertyDescriptor(TypedArray.prototype, 'length')!.get!;

function typedLengthOf(list: List): number {
  // It throws if the buffer has gone, or has shrunk.
  TypedArray.prototype.keys.call(list);
  return typedLength.call(list);
}

addLists(Array.prototype, lengthOf, ARRAY_STEPS);
addLists(TypedArray.prototype, typedLengthOf, typedSteps(TypedArray.prototype));
addSteps(Array, 'from', () => from);
addSteps(Array, 'fromAsync', () => fromAsync);
addSteps(TypedArray, 'from', typedFrom);
addSteps(Object, 'groupBy', groupBy);
addSteps(Map, 'groupBy', (native) => groupBy(native, (key) => key));
addSteps(JSON, 'stringify', () => stringify);
addSteps(JSON, 'parse', () => parse);

for (const { prototype } of [Map, Set, URLSearchParams]) {
  const entries: () => Iterable<[unknown, unknown]> = prototype.entries;
  function* forEach(collection: unknown, [callback, self]: unknown[]): Steps<void> {
    for (const [key, value] of entries.call(collection))
      yield apply(callback as Callback, self, [value, key, collection]);
  }
  addSteps(prototype, 'forEach', () => forEach, 0);
}

const MISSING = Symbol();

/** The built-in checks the map and the key, and finds a value that is there. */
const getOrInsertComputed =
  (set: Callback) =>
  (native: Callback): MethodSteps =>
    function* (map, [given, callback]) {
      let key: unknown;
      try {
        return native.call(map, given, (canonical: unknown) => {
          key = canonical;
          throw MISSING;
        });
      } catch (error) {
        if (error !== MISSING) throw error;
      }
      const value = yield apply(callback as Callback, undefined, [key]);
      set.call(map, key, value);
      return value;
    };

for (const { prototype } of [Map, WeakMap])
  addSteps(prototype, 'getOrInsertComputed', getOrInsertComputed(prototype.set as Callback), 1);

/** Finds the matches with the built-in, asks for each replacement, and lets the built-in put them in. */
const replace = (native: Callback): MethodSteps =>
  function* (self, [given, callback]) {
    const isText = (given as Bag | undefined)?.[Symbol.replace] === undefined;
    if (!isText && !(given instanceof RegExp)) return yield native.call(self, given, callback);
    const [text, pattern] = [`${self}`, isText ? `${given}` : (given as RegExp)];
    const matches: unknown[][] = [];
    const lastIndex = typeof pattern === 'string' ? 0 : pattern.lastIndex;
    native.call(text, pattern, (...match: unknown[]) => matches.push(match));
    const replacements: string[] = [];
    for (const match of matches) replacements.push(`${yield apply(callback as Callback, undefined, match)}`);
    if (typeof pattern !== 'string' && pattern.sticky) pattern.lastIndex = lastIndex;
    let next = 0;
    return native.call(text, pattern, () => replacements[next++]);
  };

addSteps(String.prototype, 'replace', replace, 1);
addSteps(String.prototype, 'replaceAll', replace, 1);

const listing =
  (pick: (key: PropertyKey, value: unknown) => unknown) =>
  (native: Callback): MethodSteps =>
    function* (_, [object]) {
      if (object === undefined || object === null) return native(object);
      const list: unknown[] = [];
      yield* eachProperty(
        object,
        (key) => typeof key === 'string',
        (key, value) => list.push(pick(key, value)),
      );
      return list;
    };

addSteps(
  Object,
  'values',
  listing((_, value) => value),
);
addSteps(
  Object,
  'entries',
  listing((key, value) => [key, value]),
);
addSteps(
  Object,
  'fromEntries',
  (native) =>
    function* (_, [entries]) {
      const made = {};
      yield* eachItem((yield iterate(entries)) as Cursor, (entry) => {
        Object.defineProperties(made, Object.getOwnPropertyDescriptors(native([entry])));
      });
      return made;
    },
);
addSteps(
  Object,
  'assign',
  (native) =>
    function* (_, [given, ...sources]) {
      const target = native(patching(given)) as Bag;
      const store = (key: PropertyKey, value: unknown): unknown => {
        target[key] = value;
        return stack.parked === null ? undefined : stack.suspended;
      };
      for (const source of sources) yield* eachProperty(source, () => true, store);
      return target;
    },
);

for (const [name, method] of Object.entries(GENERATOR_METHODS))
  suspendables.set((GENERATOR_PROTOTYPE as Bag)[name], method);

// A promise from one of Node's modules becomes the script's own, so that its callbacks run in the VU's turn.
for (const name of ['then', 'catch', 'finally'] as const) {
  add(
    Promise.prototype,
    name,
    () =>
      function (...args) {
        const promise = toPromise(this);
        return apply(promise[name], promise, args);
      },
  );
}
