import { inspect, isDeepStrictEqual, types } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Original } from '../../src/runtime/copies/original.ts';
import { structuredClone } from '../../src/runtime/copies/structured-clone.ts';

const rows = (count) => Array.from({ length: count }, (_, id) => ({ id, tags: [`t${id}`] }));
const TEXT = JSON.stringify({
  users: rows(70),
  byName: Object.fromEntries([...rows(30).map((row) => [`n${row.id}`, row]), ['__proto__', { id: 1 }], ['7', null]]),
  numbers: rows(130).map(({ id }) => id / 2),
  nested: [rows(30), rows(2)],
  token: 'abc',
});

const PLACES = [(d) => d, (d) => d.users, (d) => d.byName, (d) => d.numbers, (d) => d.nested, (d) => d.nested[0]];
const KEYS = [0, 1, 7, 29, 200, 'length', 'n3', 'users', 'token', 'fresh', '__proto__', 'constructor', 'toString'];
const text = (value) => (typeof value === 'function' ? value.name : JSON.stringify(value));
const ACTIONS = [
  (it, key) => text(it[key]),
  // biome-ignore lint/suspicious/noSelfCompare: two reads must give the same object
  (it, key) => it[key] === it[key],
  (it, key) => [key in it, Object.hasOwn(it, key)],
  (it, key) => text(Object.getOwnPropertyDescriptor(it, key)),
  (it, key) => Object.hasOwn(it, key) && it[key].id++,
  (it, key) => Object.hasOwn(it, key) && Object.getOwnPropertyDescriptor(it, key).value.tags.push('x'),
  (it, key) => Reflect.set(it, key, 3),
  (it, key) => Reflect.set(it, key, it[1]),
  (it, key) => Reflect.deleteProperty(it, key),
  (it, key) => Reflect.defineProperty(it, key, { enumerable: false }),
  (it, key) => Reflect.defineProperty(it, key, { get: () => 5 }),
  (it, key) => text(Object.assign(Object.create(it), { [key]: 1 })),
  (it) => text(it.pop()),
  (it) => text(it.shift()),
  (it) => it.push({ id: -1 }),
  (it) => text(it.splice(1, 2)),
  (it) => it.reverse() === it,
  (it) => it.sort((a, b) => b?.id - a?.id) === it,
  (it) => it.indexOf(it[7]),
  (it) => text([].concat(it).flat()),
  (it) => text({ ...it }),
  (it) => text([...it]),
  (it) => Reflect.ownKeys(it),
  (it) => [Array.isArray(it), it instanceof Object, Object.getPrototypeOf(it) === Object.prototype, String(it)],
  (it) => Object.isFrozen(Object.freeze(it)),
  (it) => inspect(it, { depth: 4 }),
  (it) => inspect(structuredClone({ it, again: new Map([[1, it]]), set: new Set([it]) }), { depth: 4 }),
];

function attempt(data, [place, action, key]) {
  try {
    return action(place(data), key);
  } catch (error) {
    return error.name;
  }
}

test('whatever is done to a copy, it answers as parsed JSON does, and the original stays as it was', () => {
  const step = fc.tuple(fc.constantFrom(...PLACES), fc.constantFrom(...ACTIONS), fc.constantFrom(...KEYS));
  fc.assert(
    fc.property(fc.array(step, { minLength: 1, maxLength: 12 }), (steps) => {
      const original = new Original(JSON.parse(TEXT));
      const [lazy, plain] = [original.copy(), JSON.parse(TEXT)];
      for (const each of steps) expect(attempt(lazy, each)).toEqual(attempt(plain, each));
      expect(JSON.stringify(lazy)).toBe(JSON.stringify(plain));
      expect(JSON.stringify(original.copy())).toBe(TEXT);
    }),
    { numRuns: 400 },
  );
});

test('a copy equals plain data, and a clone keeps shared parts shared', () => {
  const data = new Original(JSON.parse(TEXT)).copy();
  expect(isDeepStrictEqual(data, JSON.parse(TEXT))).toBe(true);
  const [users, whole] = structuredClone([data.users, data]);
  expect(whole.users).toBe(users);
  expect(() => structuredClone([data, () => {}])).toThrow('could not be cloned');
});

test('small parts are plain, and a part that one copy has scanned is plain in a few of the next', () => {
  expect(types.isProxy(new Original({ token: 'a', users: rows(3) }).copy())).toBe(false);
  const original = new Original({ scanned: rows(500), sampled: rows(500) });
  const first = original.copy();
  for (let index = 0; index < 500; index++, original.round++) expect(types.isProxy(first.sampled[index])).toBe(false);
  first.scanned.find(({ id }) => id === 499);
  const next = Array.from({ length: 20 }, () => original.copy());
  expect(next.filter(({ scanned }) => !types.isProxy(scanned))).toHaveLength(8);
  expect(next.filter(({ sampled }) => !types.isProxy(sampled))).toHaveLength(0);
});
