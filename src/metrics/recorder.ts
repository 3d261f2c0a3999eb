import { Aggregate } from './aggregate.ts';
import { type Metric, Registry, type Tags } from './definitions.ts';
import type { Delta } from './delta.ts';
import type { SampleLog } from './samples.ts';
import { TagLimits, TagSet } from './tag-set.ts';

/** One metric with one set of tags. */
export interface Series {
  readonly id: number;
  readonly metric: Metric;
  /** The samples since the last delta. */
  pending: Aggregate | null;
}

/** Takes one thread's samples, and hands them on as deltas. */
export class Recorder {
  readonly registry = new Registry();
  readonly limits: TagLimits;
  /** The empty tag set, from which all others are built. */
  readonly noTags: TagSet;
  /** Set when an output wants single samples. */
  samples: SampleLog | null = null;

  private seriesCount = 0;
  private newSeries: Delta['series'] = [];
  private changed: Series[] = [];

  constructor(onFold: (key: string) => void) {
    this.limits = new TagLimits(onFold);
    this.noTags = new TagSet(this.limits);
  }

  add(metric: Metric, tags: TagSet, value: number, time: number, metadata: Tags | null): void {
    const series = tags.home.series[metric.id] ?? this.open(metric, tags.home);
    (series.pending ?? this.begin(series)).add(value, time);
    if (this.samples !== null) this.samples.add(metric, tags, value, time, metadata);
  }

  /** What was added since the last call. */
  takeDelta(): Delta {
    const data: number[] = [];
    for (const series of this.changed) {
      data.push(series.id);
      series.pending!.encode(data);
      series.pending = null;
    }
    const delta = { series: this.newSeries, data: Float64Array.from(data) };
    this.newSeries = [];
    this.changed = [];
    return delta;
  }

  private open(metric: Metric, tags: TagSet): Series {
    const series = { id: this.seriesCount++, metric, pending: null };
    tags.series[metric.id] = series;
    this.newSeries.push({ metric, tags: tags.tags });
    return series;
  }

  private begin(series: Series): Aggregate {
    this.changed.push(series);
    series.pending = new Aggregate(series.metric.type);
    return series.pending;
  }
}
