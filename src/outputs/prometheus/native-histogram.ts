import { BucketCounts, exponentialBucketOf, SCALE, sideOf, ZERO_THRESHOLD } from '../bucket-counts.ts';
import type { Message } from '../protobuf.ts';

/** A trend in Prometheus's exponential buckets. Its values are divided by `divisor`. */
export class NativeHistogram extends BucketCounts {
  private readonly divisor: number;

  constructor(divisor: number) {
    super((value) => exponentialBucketOf(value / divisor));
    this.divisor = divisor;
  }

  /** Writes the fields of `prometheus.Histogram`. */
  write(message: Message, time: number): void {
    const { count, sum } = this.totals;
    message
      .uint(1, count)
      .double(3, sum / this.divisor)
      .sint(4, SCALE);
    message.double(5, ZERO_THRESHOLD).uint(6, this.counts.get(0) ?? 0);
    this.writeSide(message, -1, 8, 9);
    this.writeSide(message, 1, 11, 12);
    message.uint(15, time);
  }

  /** Spans say which buckets there are, each from the end of the last. Counts go as differences. */
  private writeSide(message: Message, sign: 1 | -1, spansField: number, deltasField: number): void {
    const buckets = sideOf(this, sign);
    const spans: { offset: number; length: number }[] = [];
    let next = 0;
    for (const [index] of buckets) {
      if (spans.length > 0 && index === next) spans.at(-1)!.length++;
      else spans.push({ offset: index - next, length: 1 });
      next = index + 1;
    }
    for (const { offset, length } of spans) message.nested(spansField, () => message.sint(1, offset).uint(2, length));
    const counts = buckets.map(([, count]) => count);
    message.packed(
      deltasField,
      'sint64',
      counts.map((count, at) => count - (counts[at - 1] ?? 0)),
    );
  }
}
