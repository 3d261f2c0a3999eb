import { VERSION } from '../../base/version.ts';
import type { BucketCounts } from '../bucket-counts.ts';
import type { Labels } from '../labels.ts';
import { Message } from '../protobuf.ts';
import type { Row } from '../series-table.ts';
import { writeExponentialBuckets } from './exponential.ts';
import type { OtelSettings } from './settings.ts';

/** The default of OpenTelemetry's SDKs. A bucket includes its upper bound. */
const BOUNDS = [0, 5, 10, 25, 50, 75, 100, 250, 500, 750, 1000, 2500, 5000, 7500, 10_000];
const UNITS = { default: '', time: 'ms', data: 'By' };
/** The field of `Metric` that holds each kind of data. */
const DATA_FIELDS = { gauge: 5, counter: 7, rate: 7, trend: 9 };
const EXPONENTIAL_FIELD = 10;
const [DELTA, CUMULATIVE] = [1, 2];

export const bucketOf = (value: number): number => BOUNDS.findLastIndex((bound) => bound < value) + 1;

interface Point extends Row<BucketCounts> {
  /** Of any but a trend. */
  value: number;
}

/** Milliseconds since 1970. */
export interface Period {
  from: number;
  to: number;
}

export function pointsOf(row: Row<BucketCounts>, { splitsRates }: OtelSettings): Point[] {
  const { sum, count, last } = row.total.totals;
  if (row.metric.type !== 'rate') return [{ ...row, value: row.metric.type === 'gauge' ? last : sum }];
  if (splitsRates) {
    return [
      { ...row, name: `${row.name}.occurred`, value: sum },
      { ...row, name: `${row.name}.total`, value: count },
    ];
  }
  const labels = row.labels.filter(([name]) => name !== 'condition');
  return [
    { ...row, labels: [...labels, ['condition', 'nonzero']], value: sum },
    { ...row, labels: [...labels, ['condition', 'zero']], value: count - sum },
  ];
}

function writeAttributes(message: Message, field: number, labels: Labels): void {
  for (const [key, value] of labels)
    message.nested(field, () => message.string(1, key).nested(2, () => message.string(1, value)));
}

const nanoseconds = (time: number): bigint => BigInt(Math.round(time * 1000)) * 1000n;

/** A `NumberDataPoint`, a `HistogramDataPoint` or an `ExponentialHistogramDataPoint`. */
function writePoint(
  message: Message,
  { metric, labels, total, value }: Point,
  { from, to }: Period,
  isExponential: boolean,
): void {
  writeAttributes(message, isExponential ? 1 : metric.type === 'trend' ? 9 : 7, labels);
  message.fixed64(2, nanoseconds(from)).fixed64(3, nanoseconds(to));
  if (metric.type === 'rate') message.fixed64(6, BigInt(value));
  else if (metric.type !== 'trend') message.double(4, value);
  else {
    const { count, sum, min, max } = total.totals;
    message.fixed64(4, BigInt(count)).double(5, sum);
    if (isExponential) writeExponentialBuckets(message.double(12, min).double(13, max), total);
    else {
      const counts = Array.from({ length: BOUNDS.length + 1 }, (_, bucket) => total.counts.get(bucket) ?? 0);
      message.packed(6, 'fixed64', counts).packed(7, 'double', BOUNDS).double(11, min).double(12, max);
    }
  }
}

/** A `Metric`, from points that have the same name and type. */
function writeMetric(message: Message, points: readonly Point[], period: Period, settings: OtelSettings): void {
  const { name, metric } = points[0]!;
  const isExponential = metric.type === 'trend' && settings.isExponential;
  message.string(1, name).string(3, UNITS[metric.contains]);
  message.nested(isExponential ? EXPONENTIAL_FIELD : DATA_FIELDS[metric.type], () => {
    for (const point of points) message.nested(1, () => writePoint(message, point, period, isExponential));
    if (metric.type !== 'gauge') message.uint(2, settings.isDelta ? DELTA : CUMULATIVE);
    if (metric.type === 'counter' || metric.type === 'rate') message.uint(3, 1);
  });
}

/** An `ExportMetricsServiceRequest` with one resource and one scope. */
export function exportRequest(points: readonly Point[], period: Period, settings: OtelSettings): Buffer {
  const metrics = new Map<string, Point[]>();
  for (const point of points) {
    const key = `${point.metric.type} ${point.name}`;
    if (!metrics.has(key)) metrics.set(key, []);
    metrics.get(key)!.push(point);
  }
  const message = new Message();
  message.nested(1, () => {
    message.nested(1, () => writeAttributes(message, 1, settings.resource));
    message.nested(2, () => {
      message.nested(1, () => message.string(1, 'k6').string(2, VERSION));
      for (const same of metrics.values()) message.nested(2, () => writeMetric(message, same, period, settings));
    });
  });
  return message.finish();
}
