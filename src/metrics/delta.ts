import { Aggregate } from './aggregate.ts';
import type { MetricDefinition, Tags } from './definitions.ts';

export interface SeriesKey {
  readonly metric: MetricDefinition;
  readonly tags: Tags;
}

/** What one recorder has taken since its last delta. */
export interface Delta {
  /** Series that it has not named before. They are numbered in order of appearance. */
  series: SeriesKey[];
  /** For each series with new samples: its number, then its encoded aggregate. */
  data: Float64Array;
}

/** Reads the deltas of one recorder, which must come in order. A series is the same object each time. */
export class DeltaReader {
  private readonly series: SeriesKey[] = [];

  read(delta: Delta, visit: (series: SeriesKey, aggregate: Aggregate) => void): void {
    for (const series of delta.series) this.series.push(series);
    for (let at = 0; at < delta.data.length; ) {
      const series = this.series[delta.data[at]!]!;
      const aggregate = new Aggregate(series.metric.type);
      at = aggregate.decode(delta.data, at + 1);
      visit(series, aggregate);
    }
  }
}
