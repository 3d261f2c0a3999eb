import { type BucketCounts, SCALE, sideOf, ZERO_THRESHOLD } from '../bucket-counts.ts';
import type { Message } from '../protobuf.ts';

/** For each sign, as in OpenTelemetry's SDKs. */
const MAX_BUCKETS = 160;

/** Writes the buckets of an `ExponentialHistogramDataPoint`, at the finest scale at which they fit. */
export function writeExponentialBuckets(message: Message, total: BucketCounts): void {
  const sides = [sideOf(total, 1), sideOf(total, -1)];
  let shift = 0;
  // OTLP numbers a bucket by its lower bound.
  const indexOf = ([upper]: [number, number]): number => (upper - 1) >> shift;
  const widthOf = (side: [number, number][]): number =>
    side.length === 0 ? 0 : indexOf(side.at(-1)!) - indexOf(side[0]!) + 1;
  while (sides.some((side) => widthOf(side) > MAX_BUCKETS)) shift++;

  message.sint(6, SCALE - shift).fixed64(7, BigInt(total.counts.get(0) ?? 0));
  for (const [at, side] of sides.entries()) {
    if (side.length === 0) continue;
    const offset = indexOf(side[0]!);
    const counts = new Array<number>(widthOf(side)).fill(0);
    for (const bucket of side) counts[indexOf(bucket) - offset]! += bucket[1];
    message.nested(8 + at, () => message.sint(1, offset).packed(2, 'uint64', counts));
  }
  message.double(14, ZERO_THRESHOLD);
}
