import { Aggregate } from './aggregate.ts';
import { type Metric, Registry, type Tags } from './definitions.ts';
import type { Delta, SeriesKey } from './delta.ts';
import type { SampleLog } from './samples.ts';
import { TagLimits, TagSet } from './tag-set.ts';

/** One metric with one set of tags. */
export interface Series {
  readonly id: number;
  readonly metric: Metric;
  /** The samples since the last delta. */
  pending: Aggregate | null;
  /** Its latest value, and how many samples of it `pending` does not have yet. Most metrics repeat theirs. */
  value: number;
  repeats: number;
  repeatedAt: number;
  /** Takes its samples of the warm-up. */
  warmUpSeries: Series | null;
}

/** The metadata by which raw outputs show a sample of the warm-up. */
const WARM_UP = { warm_up: 'true' };

/** In the values of `addAll`, for a metric that gets no sample. */
export const NO_SAMPLE = Number.NaN;

export const isWarmUp = (key: SeriesKey): boolean => 'warmUp' in key;

function settle(series: Series): void {
  series.pending!.add(series.value, series.repeatedAt, series.repeats);
  series.repeats = 0;
}

/** Takes one thread's samples, and hands them on as deltas. */
export class Recorder {
  readonly registry = new Registry();
  readonly limits: TagLimits;
  /** The empty tag set, from which all others are built. */
  readonly noTags: TagSet;
  /** Set when an output wants single samples. */
  samples: Pick<SampleLog, 'add' | 'flush'> | null = null;
  /** A sample from before this time belongs to the warm-up, whenever it is recorded. */
  measuredFrom = Number.NEGATIVE_INFINITY;

  private seriesCount = 0;
  private newSeries: Delta['series'] = [];
  private changed: Series[] = [];
  /** For the series that were busy in the last delta. New buckets each second would live just long enough to pile up. */
  private readonly spares = new Map<Series, Aggregate>();

  constructor(onFold: (key: string) => void) {
    this.limits = new TagLimits(onFold);
    this.noTags = new TagSet(this.limits);
  }

  add(metric: Metric, tags: TagSet, value: number, time: number, metadata: Tags | null): void {
    const series = tags.home.series[metric.id] ?? this.open(metric, tags.home);
    if (time < this.measuredFrom) {
      this.addToWarmUp(series, tags, value, time, metadata);
      return;
    }
    this.count(series, value, time);
    if (this.samples !== null) this.samples.add(metric, tags, value, time, metadata);
  }

  /** Adds a sample to each of several metrics, such as the timings of a request. */
  addAll(metrics: readonly Metric[], tags: TagSet, values: Float64Array, time: number, metadata: Tags | null): void {
    const known = tags.home.series;
    const isPlain = this.samples === null && time >= this.measuredFrom;
    for (let i = 0; i < metrics.length; i++) {
      const value = values[i]!;
      if (Number.isNaN(value)) continue;
      const series = known[metrics[i]!.id];
      if (isPlain && series !== undefined) this.count(series, value, time);
      else this.add(metrics[i]!, tags, value, time, metadata);
    }
  }

  /** What was added since the last call. */
  takeDelta(): Delta {
    const data: number[] = [];
    this.spares.clear();
    for (const series of this.changed) {
      if (series.repeats > 0) settle(series);
      series.value = Number.NaN;
      data.push(series.id);
      series.pending!.encode(data);
      const spare = series.pending!.recycled();
      if (spare !== undefined) this.spares.set(series, spare);
      series.pending = null;
    }
    const delta = { series: this.newSeries, data: Float64Array.from(data) };
    this.newSeries = [];
    this.changed = [];
    return delta;
  }

  private count(series: Series, value: number, time: number): void {
    if (value === series.value) {
      series.repeats++;
      series.repeatedAt = time;
      return;
    }
    if (series.repeats > 0) settle(series);
    series.value = value;
    (series.pending ?? this.begin(series)).add(value, time);
  }

  private addToWarmUp(series: Series, tags: TagSet, value: number, time: number, metadata: Tags | null): void {
    const { metric } = series;
    series.warmUpSeries ??= this.create({ metric, tags: tags.home.tags, warmUp: true });
    this.count(series.warmUpSeries, value, time);
    this.samples?.add(metric, tags, value, time, metadata === null ? WARM_UP : { ...metadata, ...WARM_UP });
  }

  private open(metric: Metric, tags: TagSet): Series {
    const series = this.create({ metric, tags: tags.tags });
    tags.series[metric.id] = series;
    return series;
  }

  private create(key: { metric: Metric; tags: Tags; warmUp?: true }): Series {
    this.newSeries.push(key);
    return {
      id: this.seriesCount++,
      metric: key.metric,
      pending: null,
      value: Number.NaN,
      repeats: 0,
      repeatedAt: Number.NaN,
      warmUpSeries: null,
    };
  }

  private begin(series: Series): Aggregate {
    this.changed.push(series);
    series.pending = this.spares.get(series) ?? new Aggregate(series.metric.type);
    return series.pending;
  }
}
