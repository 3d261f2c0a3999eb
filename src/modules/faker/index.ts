import { messageOf } from '../../base/failure.ts';
import { seededRandom } from '../../base/random.ts';
import { suggestion } from '../../base/suggest.ts';
import { currentVU, type VU } from '../../runtime/vu.ts';
import { refuseMissingMembers } from '../missing-members.ts';
import * as computers from './computers.ts';
import * as money from './money.ts';
import * as people from './people.ts';
import { type Category, drawFrom, type Generator } from './source.ts';
import * as things from './things.ts';
import { time } from './time.ts';
import { numbers, strings } from './values.ts';
import * as words from './words.ts';

const GROUPED: Record<string, Category> = {
  ...computers,
  ...money,
  ...people,
  ...things,
  ...words,
  time,
  numbers,
  strings,
};
const ALL: Category = Object.assign({}, ...Object.values(GROUPED));
/** Earlier versions of the extension have `number` and `string`. */
const CATEGORIES: Record<string, Category> = { ...GROUPED, zen: ALL, number: numbers, string: strings };

type Random = () => number;

/** Taken before any script can seed or replace it. */
const unseeded: Random = Math.random;

function randomOf(seed: unknown, what: string): Random {
  const number = Math.trunc(Number(seed ?? 0));
  if (!Number.isFinite(number)) throw new TypeError(`${what} must be a number.`);
  return number === 0 ? unseeded : seededRandom(number);
}

function generate(random: Random, name: string, generator: Generator, args: unknown[]): unknown {
  drawFrom(random);
  try {
    return generator(...args);
  } catch (error) {
    throw new TypeError(`faker: ${name}(): ${messageOf(error)}.`);
  }
}

function call(random: Random, given: unknown, args: unknown[]): unknown {
  const name = String(given);
  if (!Object.hasOwn(ALL, name))
    throw new TypeError(`faker has no generator "${name}" in Loadwright.${suggestion(name, Object.keys(ALL))}`);
  return generate(random, name, ALL[name]!, args);
}

const TABLES = Object.fromEntries(
  Object.entries(CATEGORIES).map(([name, category]) => [name, refuseMissingMembers({ ...category }, `faker.${name}`)]),
);
const refuse = (): boolean => false;

/** A category's generators, bound to a source of numbers as they are read. Binding them all would take 35 kB a VU for `zen`. */
const bound = (category: string, random: () => Random): object =>
  new Proxy(TABLES[category]!, {
    get(table, name: string) {
      const member = table[name]!;
      return Object.hasOwn(table, name) ? (...args: unknown[]) => generate(random(), name, member, args) : member;
    },
    defineProperty: refuse,
    deleteProperty: refuse,
  });

/** It holds only its source of numbers, and the categories that have been used. */
class Faker {
  readonly #random: Random;
  readonly #categories: Record<string, object> = {};

  constructor(seed?: unknown) {
    this.#random = randomOf(seed, 'The seed of a Faker');
  }

  static {
    for (const category of Object.keys(CATEGORIES))
      Object.defineProperty(Faker.prototype, category, {
        get(this: Faker) {
          this.#categories[category] ??= bound(category, () => this.#random);
          return this.#categories[category];
        },
      });
    refuseMissingMembers(Faker.prototype, 'A Faker');
  }

  call(name: unknown, ...args: unknown[]): unknown {
    return call(this.#random, name, args);
  }
}

/** The default instance is the module itself. All VUs share its functions, and each has its own sequence. */
const sequences = new WeakMap<VU, Random>();

function ownRandom(): Random {
  const vu = currentVU('k6/x/faker');
  if (!sequences.has(vu)) sequences.set(vu, randomOf(vu.host.env.XK6_FAKER_SEED, 'XK6_FAKER_SEED'));
  return sequences.get(vu)!;
}

export const faker = {
  ...Object.fromEntries(Object.keys(CATEGORIES).map((category) => [category, bound(category, ownRandom)])),
  call: (name: unknown, ...args: unknown[]) => call(ownRandom(), name, args),
  Faker,
};
