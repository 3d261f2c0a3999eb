import type { VarintReader, VarintWriter } from '../base/varints.ts';
import type { Aggregate } from '../metrics/aggregate.ts';
import { bucketValue, keyOf } from '../metrics/histogram.ts';
import { packBuckets, unpackBuckets } from './format/buckets.ts';

/** This many of a histogram's buckets make one of a sketch's, which is then off by at most 0.9%. */
const WIDTH = 8;
const NO_BUCKETS = new Uint8Array(0);

type Numbers = Pick<Aggregate, 'count' | 'sum' | 'min' | 'max' | 'last'>;

/**
 * Some samples of one metric, in a few hundred bytes: an aggregate with wider buckets, packed, and never changed. A
 * timeline holds tens of thousands of these. All but its percentiles are exact.
 */
export class Sketch {
  readonly count: number;
  readonly sum: number;
  readonly min: number;
  readonly max: number;
  /** A gauge's newest value. */
  readonly last: number;
  private readonly buckets: Uint8Array;

  private constructor({ count, sum, min, max, last }: Numbers, buckets: Uint8Array) {
    this.count = count;
    this.sum = sum;
    this.min = min;
    this.max = max;
    this.last = last;
    this.buckets = buckets;
  }

  static of(aggregate: Aggregate): Sketch {
    const counts = new Map<number, number>();
    aggregate.eachValue((value, count) => {
      const key = Math.sign(value) * Math.round(Math.abs(keyOf(value)) / WIDTH);
      counts.set(key, (counts.get(key) ?? 0) + count);
    });
    const { count, sum, min, max, type, last } = aggregate;
    const numbers = { count, sum, min, max, last: type === 'gauge' ? last : 0 };
    return new Sketch(numbers, counts.size === 0 ? NO_BUCKETS : packBuckets(counts));
  }

  /** The samples of all the parts, which come oldest first. */
  static join(parts: readonly Sketch[]): Sketch {
    if (parts.length === 1) return parts[0]!;
    const total = { count: 0, sum: 0, min: Number.POSITIVE_INFINITY, max: Number.NEGATIVE_INFINITY, last: 0 };
    const counts = new Map<number, number>();
    for (const part of parts) {
      total.count += part.count;
      total.sum += part.sum;
      total.min = Math.min(total.min, part.min);
      total.max = Math.max(total.max, part.max);
      total.last = part.last;
      unpackBuckets(part.buckets, (key, count) => counts.set(key, (counts.get(key) ?? 0) + count));
    }
    return new Sketch(total, counts.size === 0 ? NO_BUCKETS : packBuckets(counts));
  }

  static read(reader: VarintReader): Sketch {
    const count = reader.whole();
    const numbers = { count, sum: reader.float(), min: reader.float(), max: reader.float(), last: reader.float() };
    const buckets = reader.block();
    // Damage must show now, not when someone asks for a percentile.
    unpackBuckets(buckets, () => {});
    return new Sketch(numbers, buckets.length === 0 ? NO_BUCKETS : buckets);
  }

  write(writer: VarintWriter): void {
    writer.whole(this.count);
    for (const value of [this.sum, this.min, this.max, this.last]) writer.float(value);
    writer.block(this.buckets);
  }

  /** For a rate, the share of true samples. */
  get mean(): number {
    return this.count === 0 ? 0 : this.sum / this.count;
  }

  /** Visits a trend's buckets from the lowest up. */
  eachValue(visit: (value: number, count: number) => void): void {
    unpackBuckets(this.buckets, (key, count) =>
      visit(Math.min(this.max, Math.max(this.min, bucketValue(key * WIDTH))), count),
    );
  }

  /** Interpolated as an aggregate's is. */
  percentile(percent: number): number {
    const position = (this.count - 1) * (percent / 100);
    let [seen, low, high] = [0, 0, 0];
    this.eachValue((value, count) => {
      if (seen <= Math.floor(position)) low = value;
      if (seen <= Math.ceil(position)) high = value;
      seen += count;
    });
    return low + (high - low) * (position - Math.floor(position));
  }
}
