import type { VarintReader, VarintWriter } from '../../base/varints.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import type { MetricType } from '../../metrics/catalog.ts';
import { EXACT_LIMIT, Histogram, keyOf } from '../../metrics/histogram.ts';
import { packBuckets, unpackBuckets } from './buckets.ts';

/** An aggregate's first byte is its place in this list. Trends come with their values, or with buckets. */
const FORMS: readonly MetricType[] = ['counter', 'gauge', 'rate', 'trend', 'trend'];
const [VALUES, BUCKETS] = [3, 4];

/** `rounded` writes buckets even for a trend that has its exact values. */
export function writeAggregate(writer: VarintWriter, aggregate: Aggregate, rounded: boolean): void {
  const { type, count, sum, remainder, min, max, last, lastAt } = aggregate;
  const counts = new Map<number, number>();
  const form = type === 'trend' && (rounded || count > EXACT_LIMIT) ? BUCKETS : FORMS.indexOf(type);
  writer.whole(form);
  writer.whole(count);
  for (const value of [sum, remainder, min, max, ...(type === 'gauge' ? [last, lastAt] : [])]) writer.float(value);
  aggregate.eachValue((value, times) => {
    if (form === BUCKETS) counts.set(keyOf(value), (counts.get(keyOf(value)) ?? 0) + times);
    else {
      writer.float(value);
      writer.whole(times);
    }
  });
  if (form === BUCKETS) writer.block(packBuckets(counts));
}

export function readAggregate(reader: VarintReader): Aggregate {
  const form = reader.whole();
  const type = FORMS[form];
  const count = reader.whole();
  if (type === undefined || (form === VALUES && count > EXACT_LIMIT)) throw new RangeError('an aggregate is malformed');
  const [sum, remainder, min, max] = [reader.float(), reader.float(), reader.float(), reader.float()];
  const newest = type === 'gauge' ? { last: reader.float(), lastAt: reader.float() } : {};

  const histogram = type === 'trend' ? new Histogram() : null;
  for (let read = 0; form === VALUES && read < count; ) {
    const [value, times] = [reader.float(), Math.min(reader.whole(), count)];
    for (let each = 0; each < times; each++) histogram!.add(value);
    read += times;
  }
  if (form === BUCKETS) unpackBuckets(reader.block(), (key, times) => histogram!.addBucket(key, times));
  return Object.assign(new Aggregate(type, histogram), { count, sum, remainder, min, max }, newest);
}
