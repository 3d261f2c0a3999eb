import type { Fraction, Segment } from '../options/segments.ts';

/**
 * One segment's share of an endless sequence 0, 1, 2 and so on, such as a scenario's iterations. It has some places of
 * an opening stretch, and then the same places in every round. It is plain data, so that it can be sent to a worker.
 */
export interface Share {
  opening: Int32Array;
  openingSize: number;
  round: Int32Array;
  roundSize: number;
}

const GOLDEN = (Math.sqrt(5) - 1) / 2;
const STEPS = 2 ** 16;
/** Divisible by all numbers up to 10, and by 100. */
const ROUND = 25_200;

/**
 * How many of `size` things lie below a point. Neighbouring segments round their common end alike, which is why any
 * partition adds up. Each `batch` rounds at another threshold, or every lone thing would fall to the same segment.
 */
function below(size: number, { num, den }: Fraction, batch: number): number {
  const threshold = BigInt(Math.floor(((0.5 + batch * GOLDEN) % 1) * STEPS));
  return Number((BigInt(size) * num * BigInt(STEPS) + threshold * den) / (den * BigInt(STEPS)));
}

export const countIn = (size: number, { from, to }: Segment, batch: number): number =>
  below(size, to, batch) - below(size, from, batch);

/** How unevenly steps of `step` fill a circle of `size`: the largest term of the continued fraction. */
function clumping(step: number, size: number): number {
  let [a, b, largest] = [size, step, 0];
  while (b > 0) [a, b, largest] = [b, a % b, Math.max(largest, Math.floor(a / b))];
  return a === 1 ? largest : Number.POSITIVE_INFINITY;
}

/** A step near the golden section that visits every place, and leaves no stretch unvisited for long. */
function strideFor(size: number): number {
  const middle = Math.round(size * GOLDEN);
  let best = 1;
  for (let step = Math.max(1, middle - 32); step < Math.min(size, middle + 32); step++)
    if (clumping(step, size) < clumping(best, size)) best = step;
  return best;
}

/** Which of `size` places fall to a segment, in order. They are spread out, so that every segment has a part of a ramp. */
export function placesOf(size: number, segment: Segment, batch: number): Int32Array {
  const first = below(size, segment.from, batch);
  const stride = strideFor(size);
  return Int32Array.from({ length: countIn(size, segment, batch) }, (_, at) => ((first + at) * stride) % size).sort();
}

export const inRounds = (round: Int32Array, roundSize: number): Share => ({
  opening: new Int32Array(),
  openingSize: 0,
  round,
  roundSize,
});

/** A share in proportion to the segment's length, whose last round ends exactly at `total`. */
export const inProportion = (total: number, segment: Segment, batch: number): Share => ({
  opening: placesOf(total % ROUND, segment, batch),
  openingSize: total % ROUND,
  round: placesOf(ROUND, segment, batch),
  roundSize: ROUND,
});

/** The segment's place with this index, from 0, or infinity if it has none. Without a share, all places are its own. */
export function placeAt(share: Share | undefined, index: number): number {
  if (share === undefined) return index;
  const { opening, openingSize, round, roundSize } = share;
  if (index < opening.length) return opening[index]!;
  if (round.length === 0) return Number.POSITIVE_INFINITY;
  const past = index - opening.length;
  return openingSize + Math.floor(past / round.length) * roundSize + round[past % round.length]!;
}

/** How many of the segment's places are below `limit`. */
export function countBelow(share: Share | undefined, limit: number): number {
  if (share === undefined) return limit;
  let [low, high] = [0, limit];
  while (low < high) {
    const middle = low + Math.floor((high - low) / 2);
    if (placeAt(share, middle) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
