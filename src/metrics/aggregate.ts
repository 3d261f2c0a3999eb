import type { MetricType } from './catalog.ts';
import { Histogram } from './histogram.ts';

/** All that is kept of some samples of one metric. Merging two gives what adding all their samples to one would. */
export class Aggregate {
  count = 0;
  /** A rate's samples are 0 or 1, so for a rate this is the number of true ones. */
  sum = 0;
  /** What rounding has left out of `sum` in merges. Carrying it makes a sum the same in whatever order parts merge. */
  remainder = 0;
  min = Number.POSITIVE_INFINITY;
  max = Number.NEGATIVE_INFINITY;
  /** The newest sample and its time: the value of a gauge. */
  last = 0;
  lastAt = Number.NEGATIVE_INFINITY;
  readonly type: MetricType;
  private readonly histogram: Histogram | null;

  constructor(type: MetricType, histogram = type === 'trend' ? new Histogram() : null) {
    this.type = type;
    this.histogram = histogram;
  }

  /** The samples of all the parts, which stay as they are. A single part is returned itself. */
  static join(parts: readonly Aggregate[]): Aggregate | undefined {
    if (parts.length <= 1) return parts[0];
    const total = new Aggregate(parts[0]!.type);
    for (const part of parts) total.merge(part);
    return total;
  }

  /** An empty one that takes over this one's buckets, if it has any. This one is then of no more use. */
  recycled(): Aggregate | undefined {
    return this.histogram?.recycle() ? new Aggregate(this.type, this.histogram) : undefined;
  }

  add(value: number, time: number, count = 1): void {
    this.count += count;
    this.sum += value * count;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
    if (this.histogram !== null) this.histogram.add(value, count);
    else {
      this.last = value;
      this.lastAt = time;
    }
  }

  merge(other: Aggregate): void {
    this.count += other.count;
    this.mergeSum(other);
    this.min = Math.min(this.min, other.min);
    this.max = Math.max(this.max, other.max);
    if (other.lastAt >= this.lastAt) {
      this.last = other.last;
      this.lastAt = other.lastAt;
    }
    if (other.histogram !== null) this.histogram?.merge(other.histogram);
  }

  /** A copy with the count, the sum and the extremes, for a trend whose distribution travels separately. */
  withoutDistribution(): Aggregate {
    const { count, sum, remainder, min, max, last, lastAt } = this;
    return Object.assign(new Aggregate(this.type), { count, sum, remainder, min, max, last, lastAt });
  }

  /** Adds the distribution of samples that are already in the count and the sum. */
  mergeDistribution(histogram: Histogram): void {
    this.histogram?.merge(histogram);
  }

  get mean(): number {
    // The clamp undoes rounding in the sum: the mean of equal values is that value.
    return this.count === 0 ? 0 : this.clamp(this.sum / this.count);
  }

  /** As in k6: interpolated linearly at position (count - 1) * percent / 100 of the sorted values. */
  percentile(percent: number): number {
    if (this.count === 0 || this.histogram === null) return 0;
    const position = (this.count - 1) * (percent / 100);
    const [lowAt, highAt] = [Math.floor(position), Math.ceil(position)];
    const [lowBucket, highBucket] = this.histogram.valuesAt(lowAt, highAt);
    const low = this.refine(lowBucket, lowAt);
    return low + (this.refine(highBucket, highAt) - low) * (position - lowAt);
  }

  /** Visits a trend's values from the lowest up, with how often each came. Past the exact limit they are buckets. */
  eachValue(visit: (value: number, count: number) => void): void {
    this.histogram?.each((value, count) => visit(this.clamp(value), count));
  }

  encode(out: number[]): void {
    out.push(this.count, this.sum, this.min, this.max, this.last, this.lastAt);
    this.histogram?.encode(out);
  }

  /** Fills an empty aggregate from what `encode` wrote at `start`, and returns where that ends. */
  decode(data: Float64Array, start: number): number {
    this.count = data[start]!;
    this.sum = data[start + 1]!;
    this.min = data[start + 2]!;
    this.max = data[start + 3]!;
    this.last = data[start + 4]!;
    this.lastAt = data[start + 5]!;
    return this.histogram?.decode(data, start + 6) ?? start + 6;
  }

  /** Knuth's two-sum: `lost` is exactly what the addition has rounded away. */
  private mergeSum(other: Aggregate): void {
    const sum = this.sum + other.sum;
    const taken = sum - this.sum;
    const lost = this.sum - (sum - taken) + (other.sum - taken);
    // After an overflow there is nothing to carry.
    const rest = lost + this.remainder + other.remainder || 0;
    this.sum = sum + rest;
    this.remainder = rest - (this.sum - sum) || 0;
  }

  /** The extremes are known exactly, which a bucket's value must not contradict. */
  private refine(value: number, position: number): number {
    if (position === 0) return this.min;
    return position === this.count - 1 ? this.max : this.clamp(value);
  }

  private clamp(value: number): number {
    return Math.min(this.max, Math.max(this.min, value));
  }
}
