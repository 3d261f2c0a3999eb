// The pages' script reads cells too, so this file uses nothing of Node's.
import { VarintReader } from '../../base/varint-reader.ts';
import type { MetricType } from '../../metrics/catalog.ts';

/** What an aggregate, a sketch and a cell all tell of their samples. */
export interface Samples {
  readonly count: number;
  readonly sum: number;
  readonly min: number;
  readonly max: number;
  readonly last: number;
  readonly mean: number;
  percentile(percent: number): number;
  eachValue(visit: (value: number, count: number) => void): void;
}

type Writer = Record<'whole' | 'single' | 'float', (value: number) => void>;

/** The finest buckets are 1.1% wide. */
const PER_OCTAVE = 64;
/** The key of the value 1. Zero has the key 0, and a negative value the negative key of its size. */
const ONE = 2 ** 13;
export const MAX_WIDTH = 8;

function keyOf(value: number): number {
  const size = ONE + Math.floor(Math.log2(Math.abs(value)) * PER_OCTAVE);
  return value ? Math.sign(value) * Math.min(Math.max(size, MAX_WIDTH), 2 * ONE - 1) : 0;
}

const sizeAt = (key: number): number => 2 ** ((key - ONE) / PER_OCTAVE);

/** The share by which the top of a bucket of this width lies above its bottom. */
export const bucketSpread = (width: number): number => sizeAt(ONE + width) - 1;

const [SINGLE, DOUBLE] = [1, 3];

/** A whole number is written doubled, and any other after an odd mark. Seven digits do for a `rough` one. */
function writeNumber(writer: Writer, value: number, rough: boolean): void {
  if (Number.isInteger(value) && value >= 0 && value < 2 ** 52) writer.whole(value * 2);
  else if (rough && Math.abs(value) > 1e-30 && Math.abs(value) < 1e30) {
    writer.whole(SINGLE);
    writer.single(value);
  } else {
    writer.whole(DOUBLE);
    writer.float(value);
  }
}

function readNumber(reader: VarintReader): number {
  const mark = reader.whole();
  return mark === SINGLE ? reader.single() : mark === DOUBLE ? reader.float() : mark / 2;
}

/** The samples of one series in a span of time, or of several together. Counts are exact, and percentiles close. */
export class Cell implements Samples {
  count = 0;
  sum = 0;
  /** Only a trend and a gauge keep their extremes. */
  min = Number.POSITIVE_INFINITY;
  max = Number.NEGATIVE_INFINITY;
  last = 0;
  /** Of a request's latency: the time in each of `PHASES`, summed. */
  phases: number[] = [];
  /** How many of the finest buckets make one of this cell's. */
  private width = 1;
  /** Each bucket's key and then its count, from the lowest key up. A page joins a million of them as it opens. */
  private buckets: number[] = [];

  /** Undefined if none of the parts, which come oldest first, has samples. */
  static join(parts: readonly (Cell | undefined)[]): Cell | undefined {
    const cells = parts.filter((part) => part !== undefined);
    if (cells.length <= 1) return cells[0];
    const total = new Cell();
    for (const cell of cells) total.merge(cell);
    return total;
  }

  static read(reader: VarintReader, type: MetricType): Cell {
    const cell = new Cell();
    cell.count = reader.whole();
    cell.sum = readNumber(reader);
    if (type === 'counter' || type === 'rate') return cell;
    const isOne = cell.count === 1;
    cell.min = isOne ? cell.sum : readNumber(reader);
    cell.max = isOne ? cell.sum : readNumber(reader);
    if (type === 'gauge') cell.last = isOne ? cell.sum : readNumber(reader);
    else {
      for (let left = reader.whole(); left > 0; left--) cell.phases.push(readNumber(reader));
      cell.readBuckets(reader);
    }
    return cell;
  }

  /** For a rate, the share of true samples. */
  get mean(): number {
    return this.count === 0 ? 0 : this.sum / this.count;
  }

  /** About how many bytes its buckets take when written. */
  get bucketBytes(): number {
    return this.count > 2 ? this.buckets.length * 0.75 : 0;
  }

  add(samples: Samples): void {
    this.addNumbers(samples);
    const buckets: number[] = [];
    samples.eachValue((value, count) => buckets.push(keyOf(value), count));
    this.addBuckets(buckets);
  }

  addPhases(sums: readonly number[]): void {
    for (let at = 0; at < sums.length; at++) this.phases[at] = (this.phases[at] ?? 0) + sums[at]!;
  }

  merge(other: Cell): void {
    this.addNumbers(other);
    this.addPhases(other.phases);
    this.widen(other.width);
    this.addBuckets(other.buckets);
  }

  /** Visits a trend's buckets from the lowest up. */
  eachValue(visit: (value: number, count: number) => void): void {
    const { buckets } = this;
    for (let at = 0; at < buckets.length; at += 2) visit(this.within(buckets[at]!, 0.5), buckets[at + 1]!);
  }

  /** Interpolated as an aggregate's is, with the samples of a bucket taken to be spread evenly over it. */
  percentile(percent: number): number {
    const { buckets } = this;
    const valueAt = (rank: number): number => {
      if (rank === 0) return this.min;
      for (let at = 0, left = rank; rank < this.count - 1 && at < buckets.length; at += 2) {
        const count = buckets[at + 1]!;
        if (left < count) return this.within(buckets[at]!, (left + 0.5) / count);
        left -= count;
      }
      return this.max;
    };
    const position = (this.count - 1) * (percent / 100);
    const low = valueAt(Math.floor(position));
    return low + (valueAt(Math.ceil(position)) - low) * (position % 1);
  }

  /** Leaves the cell's buckets at least `width` wide. */
  write(writer: Writer, type: MetricType, width: number): void {
    const isTrend = type === 'trend';
    writer.whole(this.count);
    writeNumber(writer, this.sum, isTrend);
    if (type === 'counter' || type === 'rate') return;
    if (this.count !== 1)
      for (const value of [this.min, this.max, ...(isTrend ? [] : [this.last])]) writeNumber(writer, value, isTrend);
    if (!isTrend) return;
    writer.whole(this.phases.length);
    for (const sum of this.phases) writeNumber(writer, sum, true);
    this.widen(width);
    this.writeBuckets(writer);
  }

  /** The extremes are all there is to know of two samples. A count is doubled, and odd if a gap comes before it. */
  private writeBuckets(writer: Writer): void {
    if (this.count <= 2) return;
    const { buckets, width } = this;
    writer.whole(width);
    writer.whole(buckets.length / 2);
    for (let at = 0; at < buckets.length; at += 2) {
      const steps = (buckets[at]! - (buckets[at - 2] ?? -2 * ONE)) / width;
      writer.whole(buckets[at + 1]! * 2 + Number(steps !== 1));
      if (steps !== 1) writer.whole(steps);
    }
  }

  private readBuckets(reader: VarintReader): void {
    if (this.count <= 2) {
      this.addBuckets([keyOf(this.min), 1, keyOf(this.max), 1].slice(0, 2 * this.count));
      return;
    }
    this.width = reader.whole();
    if (MAX_WIDTH % this.width !== 0) throw new RangeError('a bucket has no known width');
    for (let left = reader.whole(), key = -2 * ONE; left > 0; left--) {
      const marked = reader.whole();
      key += (marked % 2 === 1 ? reader.whole() : 1) * this.width;
      if (key >= 2 * ONE) throw new RangeError('a bucket is out of range');
      this.buckets.push(key, Math.floor(marked / 2));
    }
  }

  private addNumbers({ count, sum, min, max, last }: Samples): void {
    this.count += count;
    this.sum += sum;
    this.min = Math.min(this.min, min);
    this.max = Math.max(this.max, max);
    this.last = last;
  }

  /** Takes keys and counts in turn, from the lowest key up. They may be finer than its own. */
  private addBuckets(more: readonly number[]): void {
    const { buckets, width } = this;
    for (let from = 0, at = 0; from < more.length; from += 2) {
      const key = more[from]! - (more[from]! % width);
      while (at < buckets.length && buckets[at]! < key) at += 2;
      if (at === buckets.length) buckets.push(key, 0);
      else if (buckets[at] !== key) buckets.splice(at, 0, key, 0);
      buckets[at + 1]! += more[from + 1]!;
    }
  }

  private widen(width: number): void {
    if (width <= this.width) return;
    const before = this.buckets;
    [this.width, this.buckets] = [width, []];
    this.addBuckets(before);
  }

  /** The value that lies `share` of the way through a bucket, as far as the extremes allow. */
  private within(key: number, share: number): number {
    const edge = (more: number): number =>
      Math.min(this.max, Math.max(this.min, Math.sign(key) * sizeAt(Math.abs(key) + more)));
    const [low, high] = key < 0 ? [edge(this.width), edge(0)] : [edge(0), edge(this.width)];
    return low + (high - low) * share;
  }
}

/** The cells of one span, by the numbers of their tracks. Each follows the step from the track before it. */
export function readCells(bytes: Uint8Array, tracks: readonly { metric: { type: MetricType } }[]): Map<number, Cell> {
  const cells = new Map<number, Cell>();
  const reader = new VarintReader(bytes);
  for (let track = 0; !reader.done; ) {
    track += reader.whole();
    const type = tracks[track]?.metric.type;
    if (type === undefined) throw new RangeError('a cell names an unknown track');
    cells.set(track, Cell.read(reader, type));
  }
  return cells;
}
