import { invalid } from '../base/failure.ts';
import { expected, list, OptionError, type Reader, scalar } from './readers.ts';

/** In lowest terms. */
export interface Fraction {
  num: bigint;
  den: bigint;
}

export interface Segment {
  from: Fraction;
  to: Fraction;
}

/** A segment is at least one of this many, so that it has a turn in each round of arrivals. */
export const MAX_SEGMENTS = 10_000;

const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? a : gcd(b, a % b));

function fraction(num: bigint, den: bigint): Fraction {
  const common = gcd(num, den);
  return { num: num / common, den: den / common };
}

/** Negative if `a` is the smaller. */
export const compare = (a: Fraction, b: Fraction): number => Math.sign(Number(a.num * b.den - b.num * a.den));

const spell = ({ num, den }: Fraction): string => (den === 1n ? String(num) : `${num}/${den}`);

/** `1/4`, `0.25` or `25%`. Undefined unless it is from 0 to 1. */
function parseFraction(written: string): Fraction | undefined {
  const text = written.trim();
  const ratio = /^(\d{1,18}) ?\/ ?(\d{1,18})$/.exec(text);
  const decimal = /^(?=\.?\d)(\d{0,18})(?:\.(\d{0,18}))? ?(%?)$/.exec(text);
  if (ratio === null && decimal === null) return undefined;
  const [, whole = '', places = '', percent = ''] = decimal ?? [];
  const num = BigInt(ratio?.[1] ?? whole + places);
  const den = ratio === null ? 10n ** BigInt(places.length + 2 * percent.length) : BigInt(ratio[2]!);
  return den > 0n && num <= den ? fraction(num, den) : undefined;
}

// Options hold segments as text in one spelling, because they are stored and shown to scripts as JSON.

export function parseSegment(text: string): Segment {
  const [from, to] = text.split(':').map(parseFraction);
  return { from: from!, to: to! };
}

export function parseSequence(text: string): Segment[] {
  const ends = text.split(',').map((each) => parseFraction(each)!);
  return ends.slice(1).map((to, index) => ({ from: ends[index]!, to }));
}

export const readSegment: Reader<string> = (value, path) => {
  const parts = scalar(value, path).split(':');
  const [from, to] = (parts.length === 1 ? ['0', ...parts] : parts).map(parseFraction);
  if (parts.length > 2 || from === undefined || to === undefined)
    throw expected(path, 'a part of the range from 0 to 1, such as 1/4:1/2, 0.25:0.5 or 25%', value);
  if (compare(from, to) >= 0) throw expected(path, 'a segment that ends after it starts', value);
  if ((to.num * from.den - from.num * to.den) * BigInt(MAX_SEGMENTS) < from.den * to.den)
    throw expected(path, `a segment of at least 1/${MAX_SEGMENTS}`, value);
  return `${spell(from)}:${spell(to)}`;
};

export const readSequence: Reader<string> = (value, path) => {
  const ends = list(scalar)(value, path).map(parseFraction);
  if (ends.length < 2 || !ends.every((end) => end !== undefined))
    throw expected(path, 'the ends of all segments, such as 0,1/4,1/2,1', value);
  if (ends.length > MAX_SEGMENTS + 1) throw new OptionError(path, `there can be at most ${MAX_SEGMENTS} segments.`);
  if (ends.some((end, index) => index > 0 && compare(ends[index - 1]!, end) >= 0))
    throw expected(path, 'fractions that rise from each to the next', value);
  // As in k6, a sequence that stops short of either end is filled up.
  return [...new Set(['0', ...ends.map(spell), '1'])].join(',');
};

interface Split {
  executionSegment: string | undefined;
  executionSegmentSequence: string | undefined;
}

/** The options for one of `count` equal segments. */
export function equalSegment(index: number, count: number): Split {
  const ends = Array.from({ length: count + 1 }, (_, at) => spell(fraction(BigInt(at), BigInt(count))));
  return { executionSegment: `${ends[index]}:${ends[index + 1]}`, executionSegmentSequence: ends.join(',') };
}

/** Refuses a segment that is not one of the sequence's. */
export function checkSegment(split: Split, locate: (path: string) => string): void {
  const { executionSegment: segment, executionSegmentSequence: sequence } = split;
  if (sequence === undefined || `,${sequence},`.includes(`,${(segment ?? '0:1').replace(':', ',')},`)) return;
  const first = sequence.split(',', 2).join(':');
  throw invalid(
    segment === undefined
      ? `${locate('executionSegmentSequence')} needs the segment to run. Add one, as in --execution-segment ${first}.`
      : `${locate('executionSegment')}: ${segment} is not in the sequence ${sequence}. Use two neighbours, such as ${first}.`,
  );
}
