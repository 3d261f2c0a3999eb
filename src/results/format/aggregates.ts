import { Aggregate } from '../../metrics/aggregate.ts';
import type { MetricType } from '../../metrics/catalog.ts';
import { EXACT_LIMIT, keyOf } from '../../metrics/histogram.ts';
import { type ByteReader, type ByteWriter, packBuckets, unpackBuckets } from './bytes.ts';

/** An aggregate's first byte is its place in this list. Trends come with their values, or with buckets. */
const FORMS: readonly MetricType[] = ['counter', 'gauge', 'rate', 'trend', 'trend'];
const [VALUES, BUCKETS] = [3, 4];

/** `rounded` writes buckets even for a trend that has its exact values. */
export function writeAggregate(writer: ByteWriter, aggregate: Aggregate, rounded: boolean): void {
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

export function readAggregate(reader: ByteReader): Aggregate {
  const form = reader.whole();
  const type = FORMS[form];
  const count = reader.whole();
  if (type === undefined || (form === VALUES && count > EXACT_LIMIT)) throw new RangeError('an aggregate is malformed');
  const [sum, remainder, min, max] = [reader.float(), reader.float(), reader.float(), reader.float()];
  const newest = type === 'gauge' ? [reader.float(), reader.float()] : [0, Number.NEGATIVE_INFINITY];

  const distribution: number[] = [];
  while (form === VALUES && distribution.length < count) {
    const value = reader.float();
    distribution.push(...Array<number>(Math.min(reader.whole(), count)).fill(value));
  }
  if (form === BUCKETS) unpackBuckets(reader.block(), (key, times) => distribution.push(key, times));
  const length = form === BUCKETS ? -distribution.length / 2 : distribution.length;
  const aggregate = new Aggregate(type);
  aggregate.decode(Float64Array.from([count, sum, min, max, ...newest, length].concat(distribution)), 0);
  aggregate.remainder = remainder;
  return aggregate;
}
