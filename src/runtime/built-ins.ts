import { isProxy } from 'node:util/types';
import { LANGUAGE_GLOBALS } from '../program/global-names.ts';
import { type Bag, isObject } from './language/objects.ts';

/*
 * The objects that the VUs of a worker share: those of the language, and the classes and functions of the runtime and of
 * Node. They are listed only for a script that may change one.
 */

const { getOwnPropertyDescriptor, getPrototypeOf, ownKeys } = Reflect;
/** How far below a global or a module a plain object still counts as a part of it. */
const MAX_DEPTH = 2;

const names = new Map<unknown, string>();
let isListing = false;
let language: readonly object[] = [];

/** Bound, because a script may patch `Map.prototype.has` with code that comes back here. */
export const isBuiltIn: (value: unknown) => boolean = names.has.bind(names);

/** What a script would call a built-in. */
export const nameOf = (builtIn: object): string => names.get(builtIn) ?? 'an object';

const isMethod = (value: unknown): boolean => typeof value === 'function' && !Object.hasOwn(value, 'prototype');
const isPlain = (value: object): boolean => (getPrototypeOf(value) ?? Object.prototype) === Object.prototype;

function add(value: unknown, name: string, depth: number): void {
  if (!isObject(value) || isBuiltIn(value) || isProxy(value)) return;
  names.set(value, name);
  if (isMethod(value)) return;
  addMembers(value, name, depth);
  add(getPrototypeOf(value), `the prototype of ${name}`, depth);
}

function addMembers(owner: object, name: string, depth: number): void {
  for (const key of ownKeys(owner)) {
    const { value } = getOwnPropertyDescriptor(owner, key)!;
    if (!isObject(value) || isProxy(value) || value === owner) continue;
    const isPart = typeof value === 'function' || key === 'prototype' || (depth < MAX_DEPTH && isPlain(value));
    if (isPart) add(value, `${name}.${String(key)}`, depth + 1);
  }
}

/** Counts an object, and what belongs to it, among the built-ins. */
export function builtIn<T>(value: T, name: string): T {
  if (isListing) add(value, name, 0);
  return value;
}

/** The same for what is in a module's exports, of which each VU has a copy. */
export function builtInExports(exports: object, name: string): void {
  if (isListing && !isProxy(exports)) addMembers(exports, name, 1);
}

/** Lists the objects of the language. The others are listed from now on, as the script comes by them. */
export function startListing(): void {
  isListing = true;
  for (const name of LANGUAGE_GLOBALS) add((globalThis as Bag)[name], name, 0);
  const iterators = [[], '', new Map(), new Set(), ''.matchAll(/(?:)/g)].map((each) => each[Symbol.iterator]());
  for (const hidden of [...iterators, function* () {}, async function* () {}, async () => {}])
    add(getPrototypeOf(hidden), `${Reflect.get(hidden, Symbol.toStringTag)}.prototype`, 0);
  language = [...names.keys()].filter((each) => !isMethod(each)) as object[];
}

/** The objects of the language, other than methods, if they are listed. */
export const languageObjects = (): readonly object[] => language;
