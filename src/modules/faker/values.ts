// Numbers and strings without a meaning.

import { between, type Category, countOf, digits, fraction, lib, listOf, pick, rangeOf, textOf } from './source.ts';

const MAX_FLOAT32 = 3.4028234663852886e38;

function whole(min: unknown, max: unknown, usual?: [number, number]): number {
  const [low, high] = rangeOf(min, max, usual);
  return between(Math.trunc(low), Math.trunc(high));
}

const signed = (bits: number) => () => between(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1);
const unsigned = (bits: number) => () => between(0, 2 ** bits - 1);
const hex = (bits: number) => () => lib.string.hexadecimal({ length: bits / 4, casing: 'lower' });

export const numbers = {
  boolean: () => between(0, 1) === 1,
  float32: () => Math.fround(fraction(0, MAX_FLOAT32)),
  float32Range: (min, max) => Math.fround(fraction(...rangeOf(min, max))),
  float64: () => fraction(0, Number.MAX_VALUE),
  float64Range: (min, max) => fraction(...rangeOf(min, max)),
  ...Object.fromEntries([8, 16, 32, 64, 128, 256].map((bits) => [`hexUint${bits}`, hex(bits)])),
  ...Object.fromEntries([8, 16, 32, 64].map((bits) => [`int${bits}`, signed(bits)])),
  ...Object.fromEntries([8, 16, 32, 64].map((bits) => [`uint${bits}`, unsigned(bits)])),
  intRange: (min, max) => whole(min, max),
  number: (min, max) => whole(min, max, [-(2 ** 31), 2 ** 31 - 1]),
  randomInt: (ints) => pick(listOf('ints', ints)),
  randomUint: (uints) => pick(listOf('uints', uints)),
  shuffleInts: (ints) => lib.helpers.shuffle(listOf('ints', ints)),
  uintRange: (min, max) => whole(min, max, [0, 2 ** 32 - 1]),
} satisfies Category;

export const strings = {
  digit: () => digits(1),
  digitN: (count) => digits(countOf('count', count)),
  letter: () => lib.string.alpha(),
  letterN: (count) => lib.string.alpha(countOf('count', count)),
  lexify: (text) => textOf('str', text).replace(/\?/g, () => lib.string.alpha()),
  numerify: (text) => textOf('str', text).replace(/#/g, () => digits(1)),
  randomString: (texts) => pick(listOf('strs', texts)),
  shuffleStrings: (texts) => lib.helpers.shuffle(listOf('strs', texts)),
  uuid: () => lib.string.uuid(),
} satisfies Category;
