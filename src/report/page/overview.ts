// The usual lines of a chart, and the thresholds that belong on the charts that every page has. Read on both sides.
import type { MetricType } from '../../metrics/catalog.ts';
import { REQUEST_METRICS } from '../../metrics/traffic.ts';
import { alike } from './figures.ts';
import type { Figure, Limit, Stat, Tags } from './plans.ts';
import type { Tracks } from './tracks.ts';

export const PERCENTILES = ['p50', 'p90', 'p95', 'p99'] as const;

const LINES: Record<MetricType, [label: string, stat: Stat][]> = {
  counter: [['a second', 'rate']],
  gauge: [
    ['mean', 'avg'],
    ['max', 'max'],
  ],
  rate: [['true', 'avg']],
  trend: PERCENTILES.map((stat) => [stat, stat]),
};

/** The lines that suit a metric's type. */
export const linesFor = (metric: string, type: MetricType): Figure[] =>
  LINES[type].map(([label, stat]) => ({ label, metric, stat }));

export const latencyLimits = (limits: readonly Limit[], metric: string, tags: Tags = {}): Limit[] =>
  PERCENTILES.flatMap((stat) => alike(limits, { metric, stat, tags }));

/** The chart of errors counts all protocols together, so one protocol's threshold is on it only if no other ran. */
export function errorLimits(limits: readonly Limit[], tracks: Tracks, tags: Tags = {}): Limit[] {
  const [only, ...others] = REQUEST_METRICS.filter(({ failure }) => tracks.select(failure, tags).length > 0);
  return only === undefined || others.length > 0 ? [] : alike(limits, { metric: only.failure, stat: 'avg', tags });
}

export const isOnOverview = (limit: Limit, latency: string, tracks: Tracks): boolean =>
  latencyLimits([limit], latency).length + errorLimits([limit], tracks).length > 0;
