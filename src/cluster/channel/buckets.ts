import type { Aggregate } from '../../metrics/aggregate.ts';
import { keyOf } from '../../metrics/histogram.ts';

// The histograms of a delta, at about a byte a bucket. All numbers are varints. A series is its number, its count of
// buckets and its first key with a bit for the sign. A bucket is one number: its count, and in the low bits its distance
// from the key before. A distance that does not fit there follows as a number of its own.

const FAR = 7;
const SPREAD = FAR + 1;

export class BucketWriter {
  private readonly bytes: number[] = [];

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
    for (const number of [series, keys.length, 2 * Math.abs(last) + Number(last < 0)]) this.write(number);
    keys.forEach((key, at) => {
      this.write(counts[at]! * SPREAD + Math.min(key - last, FAR));
      if (key - last >= FAR) this.write(key - last);
      last = key;
    });
  }

  finish(): Uint8Array {
    return Uint8Array.from(this.bytes);
  }

  private write(number: number): void {
    let rest = number;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.bytes.push(128 + (rest % 128));
    this.bytes.push(rest);
  }
}

let scratch = new Float64Array(0);

/** Visits each series with its buckets as `Histogram.decode` reads them. They are valid until the visit ends. */
export function readBuckets(bytes: Uint8Array, visit: (series: number, encoded: Float64Array) => void): void {
  let at = 0;
  const read = (): number => {
    let number = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = bytes[at++] ?? 0;
      number += (byte & 127) * scale;
      if (byte < 128) return number;
    }
  };
  while (at < bytes.length) {
    const [series, length, first] = [read(), read(), read()];
    if (scratch.length <= 2 * length) scratch = new Float64Array(4 * length + 1);
    const encoded = scratch;
    encoded[0] = -length;
    let key = first % 2 === 0 ? first / 2 : (1 - first) / 2;
    for (let to = 1; to <= 2 * length; to += 2) {
      const both = bytes[at]! < 128 ? bytes[at++]! : read();
      const near = both & FAR;
      key += near === FAR ? read() : near;
      encoded[to] = key;
      encoded[to + 1] = (both - near) / SPREAD;
    }
    visit(series, encoded);
  }
}
