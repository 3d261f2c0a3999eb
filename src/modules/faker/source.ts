// The one copy of Faker.js and its English data in a worker. It draws its numbers from whichever generator is being asked.

import type { Faker } from '@faker-js/faker';
import { faker as english } from '@faker-js/faker/locale/en';

let draw: () => number = Math.random;

/** The package's main entry point exports the class, but would bring all its locales along. */
export const lib = new (english.constructor as typeof Faker)({
  locale: english.rawDefinitions,
  randomizer: { next: () => draw(), seed() {} },
});

export function drawFrom(random: () => number): void {
  draw = random;
}

/** Its arguments come straight from a script. */
export type Generator = (...args: unknown[]) => unknown;
export type Category = Record<string, Generator>;

const MAX_COUNT = 1_000_000;

export const between = (min: number, max: number): number => min + Math.floor(draw() * (max - min + 1));
export const fraction = (min: number, max: number): number => min + draw() * (max - min);
export const pick = <T>(items: readonly T[]): T => items[between(0, items.length - 1)]!;
export const times = <T>(count: number, make: () => T): T[] => Array.from({ length: count }, make);
export const digits = (count: number): string => times(count, () => between(0, 9)).join('');
export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** A generator of one of the words in `list`, which are separated by `, `. */
export function oneOf(list: string): () => string {
  const words = list.split(', ');
  return () => pick(words);
}

/** Digits will do, since they often come from `__ENV`. Without a `usual` value, the argument is required. */
export function numberOf(name: string, given: unknown, usual?: number): number {
  const number = typeof given === 'string' && given.trim() !== '' ? Number(given) : (given ?? usual);
  if (typeof number !== 'number' || !Number.isFinite(number)) throw new TypeError(`${name} must be a number`);
  return number;
}

export function countOf(name: string, given: unknown, usual?: number): number {
  const count = Math.trunc(numberOf(name, given, usual));
  if (count < 0 || count > MAX_COUNT) throw new RangeError(`${name} must be from 0 to ${MAX_COUNT}`);
  return count;
}

export function rangeOf(min: unknown, max: unknown, usual: [number?, number?] = []): [min: number, max: number] {
  const range: [number, number] = [numberOf('min', min, usual[0]), numberOf('max', max, usual[1])];
  if (range[0] > range[1]) throw new RangeError('min must not be greater than max');
  return range;
}

export function listOf(name: string, given: unknown): unknown[] {
  if (!Array.isArray(given) || given.length === 0) throw new TypeError(`${name} must be a list that is not empty`);
  return given;
}

export function textOf(name: string, given: unknown, usual?: string): string {
  const text = given ?? usual;
  if (typeof text !== 'string') throw new TypeError(`${name} must be a string`);
  return text;
}

/** The extension's manual shows Go's names, such as `FirstName`. k6 gives scripts Go's fields as `first_name`. Both can be read. */
export function record<T extends object>(fields: T): T {
  for (const [name, value] of Object.entries(fields))
    Object.defineProperty(fields, name.replace(/(?<=[a-z])(?=[A-Z])/g, '_').toLowerCase(), { value, writable: true });
  return fields;
}
