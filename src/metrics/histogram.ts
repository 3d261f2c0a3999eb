/** Up to this many values are kept as they are, which makes the percentiles of a small series exact. */
export const EXACT_LIMIT = 4096;

const PAGE_BITS = 9;
const PAGE_SIZE = 1 << PAGE_BITS;

const SLOTS = 8;

interface Page {
  readonly index: number;
  readonly counts: Float64Array;
}

/** No key leads to it. */
const NO_PAGE: Page = { index: 2 ** 20, counts: new Float64Array(0) };

const float = new Float64Array(1);
const words = new Int32Array(float.buffer);
const HIGH = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? 1 : 0;
const MAX_KEY = 0x7fefffff >>> 11;

/**
 * A bucket is the value rounded to nine bits of mantissa, so it is off by at most 2^-10 (0.098%) and whole numbers up
 * to 1024 are exact. Keys sort as their values do.
 */
export function keyOf(value: number): number {
  float[0] = value;
  const key = Math.min(((words[HIGH]! & 0x7fffffff) + 0x400) >>> 11, MAX_KEY);
  return value < 0 ? -key : key;
}

export function bucketValue(key: number): number {
  words[HIGH] = Math.min(Math.abs(key), MAX_KEY) << 11;
  words[1 - HIGH] = 0;
  return key < 0 ? -float[0]! : float[0]!;
}

/** The distribution of a trend. Its size depends on the range of the values, not on their number. */
export class Histogram {
  /** The values themselves, until there are too many. */
  private exact: number[] | null = [];
  /** Counts by key, a page for each power of two in use. */
  private pages: Map<number, Page> | null = null;
  /** The pages that were last used, each in the slot that the low bits of its index give. */
  private recent: Page[] | null = null;

  add(value: number, count = 1): void {
    if (this.exact !== null && this.exact.length + count > EXACT_LIMIT) this.spill();
    if (this.exact === null) this.count(keyOf(value), count);
    else for (let i = 0; i < count; i++) this.exact.push(value);
  }

  /** Adds `count` values that are known only by their bucket. From then on it has no exact values. */
  addBucket(key: number, count: number): void {
    this.spill();
    this.count(key, count);
  }

  /** Empties it, and keeps its pages. It goes on in buckets. False, with nothing done, while it still has exact values. */
  recycle(): boolean {
    if (this.pages === null) return false;
    for (const page of this.pages.values()) page.counts.fill(0);
    return true;
  }

  merge(other: Histogram): void {
    if (other.exact !== null) {
      for (const value of other.exact) this.add(value);
      return;
    }
    this.spill();
    other.eachBucket((key, count) => this.count(key, count));
  }

  /** The values at two neighbouring positions in sorted order, counted from 0. */
  valuesAt(low: number, high: number): [number, number] {
    if (this.exact !== null) {
      const sorted = Float64Array.from(this.exact).sort();
      return [sorted[low]!, sorted[high]!];
    }
    const found: [number, number] = [0, 0];
    let seen = 0;
    this.eachBucket((key, count) => {
      if (seen <= low) found[0] = bucketValue(key);
      if (seen <= high) found[1] = bucketValue(key);
      seen += count;
    });
    return found;
  }

  /** Visits each distinct value, or each bucket's, from the lowest up. */
  each(visit: (value: number, count: number) => void): void {
    if (this.exact === null) {
      this.eachBucket((key, count) => visit(bucketValue(key), count));
      return;
    }
    const sorted = Float64Array.from(this.exact).sort();
    for (let from = 0, to = 1; from < sorted.length; from = to++) {
      while (sorted[to] === sorted[from]) to++;
      visit(sorted[from]!, to - from);
    }
  }

  /** Appends the number of exact values and those, or minus the number of buckets and their keys and counts. */
  encode(out: number[]): void {
    if (this.exact !== null) {
      out.push(this.exact.length);
      for (const value of this.exact) out.push(value);
      return;
    }
    const lengthAt = out.push(0) - 1;
    this.eachBucket((key, count) => out.push(key, count));
    out[lengthAt] = -(out.length - lengthAt - 1) / 2;
  }

  /** Adds what `encode` wrote at `start`, and returns where that ends. */
  decode(data: Float64Array, start: number): number {
    const length = data[start]!;
    let at = start + 1;
    if (length < 0) this.spill();
    for (let i = 0; i < length; i++) this.add(data[at++]!);
    for (let i = 0; i > length; i--) this.count(data[at++]!, data[at++]!);
    return at;
  }

  private spill(): void {
    const values = this.exact;
    if (values === null) return;
    this.exact = null;
    this.pages = new Map();
    this.recent = new Array(SLOTS).fill(NO_PAGE);
    for (const value of values) this.count(keyOf(value), 1);
  }

  private count(key: number, count: number): void {
    const index = key >> PAGE_BITS;
    const page = this.recent![index & (SLOTS - 1)]!;
    (page.index === index ? page : this.turnTo(index)).counts[key & (PAGE_SIZE - 1)]! += count;
  }

  private turnTo(index: number): Page {
    const page = this.pages!.get(index) ?? { index, counts: new Float64Array(PAGE_SIZE) };
    this.pages!.set(index, page);
    this.recent![index & (SLOTS - 1)] = page;
    return page;
  }

  private eachBucket(visit: (key: number, count: number) => void): void {
    for (const { index, counts } of [...this.pages!.values()].sort((a, b) => a.index - b.index)) {
      for (let i = 0; i < PAGE_SIZE; i++) if (counts[i] !== 0) visit(index * PAGE_SIZE + i, counts[i]!);
    }
  }
}
