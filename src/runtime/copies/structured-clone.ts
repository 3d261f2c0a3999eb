import { types } from 'node:util';
import { type Bag, define } from '../language/objects.ts';
import { plainBehind } from './lazy-copy.ts';

/** The same graph of arrays, objects, maps and sets, with plain data in place of each lazy copy. */
function withoutProxies(given: unknown, seen: Map<object, object>): unknown {
  if (typeof given !== 'object' || given === null) return given;
  const value = plainBehind(given);
  if (types.isProxy(value)) return value;
  if (seen.has(value)) return seen.get(value);
  const inner = (each: unknown): unknown => withoutProxies(each, seen);
  const remember = <T extends object>(copy: T): T => {
    seen.set(value, copy);
    return copy;
  };
  if (types.isMap(value)) {
    const copy = remember(new Map());
    for (const [key, each] of value) copy.set(inner(key), inner(each));
    return copy;
  }
  if (types.isSet(value)) {
    const copy = remember(new Set());
    for (const each of value) copy.add(inner(each));
    return copy;
  }
  if (!Array.isArray(value) && Object.prototype.toString.call(value) !== '[object Object]') return value;
  const copy = remember(Array.isArray(value) ? new Array(value.length) : {});
  for (const key of Object.keys(value)) define(copy, key, inner((value as Bag)[key]));
  return copy;
}

/** The `structuredClone` of scripts. Node's refuses a proxy, and a lazy copy must pass for plain data. */
export function structuredClone(...args: Parameters<typeof globalThis.structuredClone>): unknown {
  try {
    return globalThis.structuredClone(...args);
  } catch (error) {
    if ((error as Error | null)?.name !== 'DataCloneError') throw error;
    return globalThis.structuredClone(withoutProxies(args[0], new Map()), args[1]);
  }
}
