import { VarintReader, VarintWriter } from '../../base/varints.ts';
import type { Aggregate } from '../../metrics/aggregate.ts';
import { type Histogram, keyOf } from '../../metrics/histogram.ts';

// The histograms of a delta, at about a byte a bucket. All numbers are varints. A series is its number, its count of
// buckets and its first key with a bit for the sign. A bucket is one number: its count, and in the low bits its distance
// from the key before. A distance that does not fit there follows as a number of its own.

const FAR = 7;
const SPREAD = FAR + 1;

export class BucketWriter {
  private readonly writer = new VarintWriter();

  add(series: number, aggregate: Aggregate): void {
    const [keys, counts]: [number[], number[]] = [[], []];
    aggregate.eachValue((value, count) => {
      const key = keyOf(value);
      if (keys.at(-1) === key) counts[counts.length - 1]! += count;
      else {
        keys.push(key);
        counts.push(count);
      }
    });
    let last = keys[0] ?? 0;
    for (const number of [series, keys.length, 2 * Math.abs(last) + Number(last < 0)]) this.writer.whole(number);
    keys.forEach((key, at) => {
      this.writer.whole(counts[at]! * SPREAD + Math.min(key - last, FAR));
      if (key - last >= FAR) this.writer.whole(key - last);
      last = key;
    });
  }

  finish(): Uint8Array {
    return this.writer.finish();
  }
}

/** Adds each series' buckets to the histogram that `histogramOf` gives for its number. */
export function readBuckets(bytes: Uint8Array, histogramOf: (series: number) => Histogram): void {
  for (const reader = new VarintReader(bytes); !reader.done; ) {
    const [histogram, length, first] = [histogramOf(reader.whole()), reader.whole(), reader.whole()];
    let key = first % 2 === 0 ? first / 2 : (1 - first) / 2;
    for (let bucket = 0; bucket < length; bucket++) {
      const both = reader.whole();
      const near = both & FAR;
      key += near === FAR ? reader.whole() : near;
      histogram.addBucket(key, (both - near) / SPREAD);
    }
  }
}
