import { Aggregate } from '../../metrics/aggregate.ts';
import { factsOf, metricFor } from '../../metrics/catalog.ts';
import type { MetricDefinition } from '../../metrics/definitions.ts';
import { isInStage } from '../../metrics/groups.ts';
import { statistic } from '../../metrics/statistics.ts';
import type { Samples } from '../details/cell.ts';
import type { ExportedMetric, ExportedSummary } from '../import/k6-summary.ts';
import type { KeptRun } from '../read-file.ts';
import type { RunRecord } from '../record.ts';
import { endpointLabel, foldedLabel, relabel, runningTime, type Span, seriesLabel } from '../timeline.ts';
import { isServerTiming, timingSamples } from './server-timing.ts';

/** One statistic of one metric in one run, overall or for an endpoint. */
export interface Measure {
  metric: MetricDefinition;
  statistic: string;
  endpoint: string | null;
  value: number;
  /** The little that even a summary tells of the samples. Of a counter, `count` is its total. */
  outline: { count: number; min?: number; max?: number };
  /** What the value was worked out from, which an exported summary does not have. `time` is the load's. */
  samples?: { total: Aggregate; time: number; slices: { sketch: Samples | undefined; time: number }[] };
}

/** A value on the scale on which changes add up: its logarithm, or for a rate the value itself. */
export const scaled = ({ metric }: Measure, value: number): number =>
  metric.type === 'rate' ? value : Math.log(value);

const STATISTICS = { trend: ['avg', 'med', 'p(95)'], counter: ['rate'], rate: ['rate'], gauge: [] };
const ENDPOINT_STATISTICS = { ...STATISTICS, trend: ['med', 'p(95)'] };
/** For a summary that has been stripped of all its counts. */
const ASSUMED_COUNT = 30;
/** Sockets may go to another host than requests. */
const ORIGINS = [/(?<=^|^\S+ )https?:\/\/[^/?#]*/, /(?<=^|^\S+ )wss?:\/\/[^/?#]*/];

const labelsOf = ({ totals }: RunRecord): string[] =>
  totals.flatMap(([{ tags }]) => (tags.name === undefined ? [] : endpointLabel(tags.method ?? '', tags.name)));

/** Names endpoints so that they match across the runs: by pattern if any run does, and by path if each has one host. */
function labeller(records: readonly RunRecord[]): (label: string) => string {
  const folds = records.some(({ timeline }) => timeline.folded);
  const alone = ORIGINS.filter((origin) =>
    records.every((record) => new Set(labelsOf(record).flatMap((label) => origin.exec(label)?.[0] ?? [])).size <= 1),
  ).map(({ source }) => new RegExp(`${source}/?`));
  return (label) => alone.reduce((text, origin) => text.replace(origin, '/'), folds ? foldedLabel(label) : label);
}

/** A window's share of a pause is read a moment after its end, so it can fall a little short. */
const isUnderLoad = ({ from, to, paused, phase }: Span): boolean => phase === 'load' && paused <= (to - from) * 0.95;

/** Only the load counts: not setup, a warm-up, a pause or teardown. */
function recordMeasures(record: RunRecord, labelOf: (label: string) => string): Measure[] {
  const load = record.timeline.slices.filter(isUnderLoad).map((slice) => relabel(slice, labelOf));
  const time = runningTime(load);
  const totals = new Map<string, { metric: MetricDefinition; endpoint: string | null; total: Aggregate }>();
  for (const [{ metric, tags }, aggregate] of record.totals) {
    if (aggregate.count === 0 || isInStage(tags.group ?? '') || isServerTiming({ metric, tags })) continue;
    const label = seriesLabel({ metric, tags });
    for (const endpoint of label === undefined ? [null] : [null, labelOf(label)]) {
      const key = JSON.stringify([metric.name, endpoint]);
      if (!totals.has(key)) totals.set(key, { metric, endpoint, total: new Aggregate(metric.type) });
      totals.get(key)!.total.merge(aggregate);
    }
  }
  const sampled = [...totals.values()].map(({ metric, endpoint, total }) => {
    const slices = load.map((slice) => ({
      sketch: (endpoint === null ? slice.metrics : slice.endpoints.get(endpoint))?.get(metric.name),
      time: runningTime([slice]),
    }));
    return { metric, endpoint, total, slices };
  });
  return [...sampled, ...timingSamples(record, isUnderLoad)].flatMap(({ metric, endpoint, total, slices }) => {
    return (endpoint === null ? STATISTICS : ENDPOINT_STATISTICS)[metric.type].map((name) => {
      const value = statistic(metric.type, total, name, time);
      const outline = { count: metric.type === 'counter' ? total.sum : total.count, min: total.min, max: total.max };
      return { metric, statistic: name, endpoint, value, outline, samples: { total, time, slices } };
    });
  });
}

/** A trend's count is not among the usual statistics, so that of its requests or of the iterations stands in. */
function exportedCount({ metric, values }: ExportedMetric, { metrics }: ExportedSummary): number {
  if (metric.type === 'rate') return (values.passes ?? 0) + (values.fails ?? 0);
  const category = factsOf(metric.name)?.category;
  const countOf = (name: string | undefined) => metrics.find((each) => each.metric.name === name)?.values.count;
  return values.count ?? countOf(category && metricFor(category, 'count')) ?? countOf('iterations') ?? ASSUMED_COUNT;
}

const exportedMeasures = (summary: ExportedSummary): Measure[] =>
  summary.metrics.flatMap((each) => {
    const { metric, values } = each;
    const outline = { count: exportedCount(each, summary), min: values.min, max: values.max };
    return STATISTICS[metric.type]
      .filter((name) => name in values && !metric.name.includes('{'))
      .map((name) => ({ metric, statistic: name, endpoint: null, value: values[name]!, outline }));
  });

/** For each run, its measures by a key that they share with those of the other runs. */
export function measuresOf(runs: readonly KeptRun[]): Map<string, Measure>[] {
  const labelOf = labeller(runs.filter((run) => 'header' in run));
  return runs.map((run) => {
    const measures = 'header' in run ? recordMeasures(run, labelOf) : exportedMeasures(run);
    const keyOf = ({ metric, statistic, endpoint }: Measure) =>
      JSON.stringify([metric.name, metric.type, statistic, endpoint]);
    return new Map(measures.map((measure) => [keyOf(measure), measure]));
  });
}

/** The value of repeats together: from all their samples, or the mean of their values where there are none. */
export function pooledValue(repeats: readonly Measure[]): number {
  const [{ metric, statistic: name }] = repeats as [Measure];
  const total = new Aggregate(metric.type);
  let time = 0;
  for (const { samples } of repeats) {
    if (samples === undefined) return repeats.reduce((sum, { value }) => sum + value, 0) / repeats.length;
    total.merge(samples.total);
    time += samples.time;
  }
  return statistic(metric.type, total, name, time);
}
