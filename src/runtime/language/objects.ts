import { drive, type Steps } from '../suspension.ts';

export type Bag = Record<PropertyKey, unknown>;
export type Callback = (this: unknown, ...args: unknown[]) => unknown;

export const { apply } = Reflect;

export const isObject = (value: unknown): value is Bag =>
  typeof value === 'object' ? value !== null : typeof value === 'function';

/** Adds a property as a literal does, whatever setters the prototypes have. */
export function define(object: object, key: PropertyKey, value: unknown): void {
  Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
}

/** Converts a computed key, once. */
export const toKey = (key: unknown): PropertyKey =>
  typeof key === 'string' || typeof key === 'symbol' ? key : Reflect.ownKeys({ [key as string]: 0 })[0]!;

export function methodOf(object: unknown, key: PropertyKey): Callback | undefined {
  const method = (object as Bag)[key];
  if (method === undefined || method === null) return undefined;
  if (typeof method !== 'function') throw new TypeError(`${String(key)} is not a function`);
  return method as Callback;
}

const isEnumerable = Object.prototype.propertyIsEnumerable;

/** Reads an object's own enumerable properties, waiting for their getters. */
export function* eachProperty(
  source: unknown,
  wanted: (key: PropertyKey) => boolean,
  visit: (key: PropertyKey, value: unknown) => unknown,
): Steps<void> {
  const object = Object(source) as Bag;
  for (const key of Reflect.ownKeys(object)) {
    if (wanted(key) && isEnumerable.call(object, key)) yield visit(key, yield object[key]);
  }
}

function* copyOf(source: unknown, left: readonly PropertyKey[]): Steps<object> {
  const copy = {};
  yield* eachProperty(
    source,
    (key) => !left.includes(key),
    (key, value) => define(copy, key, value),
  );
  return copy;
}

/** `{ ...source }`, without the keys in `left`. */
export const rest = (source: unknown, ...left: PropertyKey[]): object => drive(copyOf(source, left));

/** A batch is a list of requests, each with params, which hold headers. */
const MAX_DEPTH_OF_PARAMS = 4;

const isPlain = (value: unknown): value is Bag =>
  isObject(value) && (Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype);

function* withoutGetters(value: unknown, depth: number): Steps {
  if (depth === 0 || !isPlain(value)) return value;
  const copy = (Array.isArray(value) ? [] : {}) as Bag;
  for (const key of Object.keys(value)) define(copy, key, yield* withoutGetters(yield value[key], depth - 1));
  return copy;
}

/** An argument for a module's function, with its getters read, since the module cannot wait for them. */
export const plainData = (value: unknown): unknown => drive(withoutGetters(value, MAX_DEPTH_OF_PARAMS));
