import { types } from 'node:util';
import { type Bag, type Callback, define, isObject } from '../language/objects.ts';
import type { Steps } from '../suspension.ts';

const { parse: nativeParse, stringify: nativeStringify } = JSON;

/** Turns a value into plain data, calling getters, `toJSON` and the replacer as `JSON.stringify` would. */
function* resolve(holder: Bag, key: string, replacer: Callback | string[] | undefined, path: unknown[]): Steps {
  let value = yield holder[key];
  const toJSON = isObject(value) || typeof value === 'bigint' ? (value as Bag).toJSON : undefined;
  if (typeof toJSON === 'function') value = yield toJSON.call(value, key);
  if (typeof replacer === 'function') value = yield replacer.call(holder, key, value);
  if (typeof value === 'function') return undefined;
  if (types.isNumberObject(value)) return Number(value);
  if (types.isStringObject(value)) return String(value);
  if (types.isBooleanObject(value)) return Boolean.prototype.valueOf.call(value);
  if (typeof value === 'bigint' || types.isBigIntObject(value))
    throw new TypeError('Do not know how to serialize a BigInt');
  if (!isObject(value)) return value;
  if (path.includes(value)) throw new TypeError('Converting circular structure to JSON');

  path.push(value);
  // Without a prototype, so that no `toJSON` is found a second time.
  const copy = Object.setPrototypeOf(Array.isArray(value) ? [] : {}, null);
  if (Array.isArray(value)) {
    for (let i = 0, { length } = value; i < length; i++) copy[i] = yield* resolve(value, String(i), replacer, path);
  } else {
    for (const name of Array.isArray(replacer) ? replacer : Object.keys(value))
      copy[name] = yield* resolve(value, name, replacer, path);
  }
  path.pop();
  return copy;
}

const isKey = (key: unknown): boolean =>
  typeof key === 'string' || typeof key === 'number' || types.isStringObject(key) || types.isNumberObject(key);

export function* stringify(_: unknown, [value, replacer, space]: unknown[]): Steps {
  const keys = Array.isArray(replacer) ? [...new Set(Array.from(replacer).filter(isKey).map(String))] : undefined;
  const plain = yield* resolve({ '': value }, '', typeof replacer === 'function' ? (replacer as Callback) : keys, []);
  return nativeStringify(plain, keys, space as string);
}

function* revive(holder: Bag, key: string, reviver: Callback): Steps {
  const value = holder[key];
  if (isObject(value)) {
    const keys = Array.isArray(value) ? Array.from({ length: value.length }, (_, i) => String(i)) : Object.keys(value);
    for (const name of keys) {
      const revived = yield* revive(value, name, reviver);
      if (revived === undefined) Reflect.deleteProperty(value, name);
      else if (Object.getOwnPropertyDescriptor(value, name)?.configurable ?? Object.isExtensible(value))
        define(value, name, revived);
    }
  }
  return yield reviver.call(holder, key, value);
}

export function* parse(_: unknown, [text, reviver]: unknown[]): Steps {
  const value = nativeParse(text as string);
  return typeof reviver === 'function' ? yield* revive({ '': value }, '', reviver as Callback) : value;
}
