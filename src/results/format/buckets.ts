import { VarintReader, VarintWriter } from '../../base/varints.ts';

/** Makes every bucket key positive. */
const KEY_BIAS = 2 ** 21;

/** Packs counts by bucket key, from the lowest key up, as each key's step from the one before and its count. */
export function packBuckets(counts: ReadonlyMap<number, number>): Uint8Array {
  const writer = new VarintWriter();
  let previous = -KEY_BIAS;
  for (const key of Int32Array.from(counts.keys()).sort()) {
    writer.whole(key - previous);
    writer.whole(counts.get(key)!);
    previous = key;
  }
  return writer.finish();
}

export function unpackBuckets(bytes: Uint8Array, visit: (key: number, count: number) => void): void {
  const reader = new VarintReader(bytes);
  for (let key = -KEY_BIAS; !reader.done; ) {
    key += reader.whole();
    if (key > KEY_BIAS) throw new RangeError('a bucket is out of range');
    visit(key, reader.whole());
  }
}
