import { Aggregate } from '../metrics/aggregate.ts';

/** A metric's totals, with a trend's values counted in a back end's own buckets. */
export class BucketCounts {
  /** Without a distribution of its own. */
  readonly totals = new Aggregate('counter');
  readonly counts = new Map<number, number>();
  private readonly bucketOf: (value: number) => number;

  constructor(bucketOf: (value: number) => number) {
    this.bucketOf = bucketOf;
  }

  merge(aggregate: Aggregate): void {
    this.totals.merge(aggregate);
    aggregate.eachValue((value, count) => {
      const bucket = this.bucketOf(value);
      this.counts.set(bucket, (this.counts.get(bucket) ?? 0) + count);
    });
  }
}

/** Each power of two has 2^4 exponential buckets, so one is 4.4% wide. */
export const SCALE = 4;
export const ZERO_THRESHOLD = 2 ** -128;
/** Added to an index, this leaves the sign free to stand for the value's. */
const BIAS = 2 ** (SCALE + 8);

/** The key of a value's exponential bucket. That of zero is 0. */
export function exponentialBucketOf(value: number): number {
  const size = Math.abs(value);
  return size <= ZERO_THRESHOLD ? 0 : Math.sign(value) * (Math.ceil(Math.log2(size) * 2 ** SCALE) + BIAS);
}

/** The exponential buckets of the values with one sign, in order. An index is the power of the bucket's upper bound. */
export const sideOf = ({ counts }: BucketCounts, sign: 1 | -1): [index: number, count: number][] =>
  [...counts]
    .filter(([key]) => key * sign > 0)
    .map(([key, count]): [number, number] => [key * sign - BIAS, count])
    .sort(([a], [b]) => a - b);
