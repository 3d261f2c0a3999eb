import { REQUEST_METRICS } from '../metrics/traffic.ts';
import type { Cell } from '../results/details/cell.ts';
import type { RunRecord } from '../results/record.ts';
import { isLoad } from '../results/timeline.ts';
import { detailsView } from './page/details.ts';
import { statFor, statOf } from './page/figures.ts';
import { PERCENTILES } from './page/overview.ts';
import type { Tags } from './page/plans.ts';
import { secondsOf, Tracks } from './page/tracks.ts';
import { failuresOverTime, trafficOverTime } from './page/traffic.ts';

const STATISTICS = {
  counter: ['count', 'rate'],
  gauge: ['value', 'avg', 'min', 'max'],
  rate: ['rate', 'count'],
  trend: ['count', 'avg', 'min', 'med', 'p(90)', 'p(95)', 'p(99)', 'max'],
};

/** Trends are stored to seven digits. */
const rounded = (value: number | null): number | null =>
  value === null || Number.isInteger(value) ? value : Number(value.toPrecision(7));

/** What the page charts, as a list of values for each figure. Each has a value for each of the `spans`. */
export function timelinesJson(record: RunRecord): object {
  const load = record.timeline.slices.filter((slice) => isLoad(slice) && slice.to > slice.from);
  const origin = load[0]?.from ?? record.header.startedAt;
  const details = detailsView(record, origin);
  const tracks = Tracks.of(details);
  const { spans } = tracks;

  const metric = (name: string, tags?: Tags): object | undefined => {
    const own = tracks.select(name, tags);
    const [type, cells] = [own[0]?.metric.type, tracks.joined(own)];
    if (type === undefined) return undefined;
    const valuesOf = (statistic: string) => {
      const stat = type === 'rate' && statistic === 'count' ? 'count' : statFor(type, statistic);
      return cells.map((cell, at) => rounded(statOf(cell, stat, secondsOf({ ...spans[at]!, paused: 0 }))));
    };
    return Object.fromEntries(STATISTICS[type].map((statistic) => [statistic, valuesOf(statistic)]));
  };
  const traffic = (tags: Tags): object => {
    const { subject, points, durations } = trafficOverTime(tracks, tags);
    if (subject === 'iterations') return {};
    const phase = (at: number) => (cell: Cell | undefined) =>
      cell?.phases.length ? rounded(cell.phases[at]! / cell.count) : null;
    const keys = ['rate', 'errorShare', ...PERCENTILES] as const;
    return {
      ...Object.fromEntries(keys.map((key) => [key, points.map((point) => rounded(point[key]))])),
      errors: Object.fromEntries(failuresOverTime(tracks, tags).map(({ outcome, counts }) => [outcome, counts])),
      phases: durations.some((cell) => cell?.phases.length)
        ? Object.fromEntries(details.phases.map((name, at) => [name, durations.map(phase(at))]))
        : undefined,
    };
  };
  const each = (metrics: string[], by: string[], more: (tags: Tags) => object): object[] => {
    const all = new Map(metrics.flatMap((name) => tracks.split(name, by)).map((tags) => [JSON.stringify(tags), tags]));
    return [...all.values()].map((tags) => ({ ...tags, ...more(tags) }));
  };
  const names = details.metrics.map(({ name }) => name);
  const vusIn = ({ from, to }: { from: number; to: number }): number | null => {
    const own = load.flatMap(
      (slice) => (slice.to - origin > from && slice.to - origin <= to && slice.metrics.get('vus')?.max) || [],
    );
    return own.length === 0 ? null : Math.max(...own);
  };

  return {
    spans,
    total: { ...traffic({}), vus: spans.map(vusIn) },
    endpoints: each(
      REQUEST_METRICS.map(({ latency }) => latency),
      ['method', 'name'],
      traffic,
    ),
    scenarios: each(names, ['scenario'], (tags) => ({
      ...traffic(tags),
      iterations: metric('iteration_duration', tags),
    })),
    groups: each(['group_duration'], ['group'], (tags) => ({
      ...traffic(tags),
      duration: metric('group_duration', tags),
      withoutSleeps: metric('loadwright_group_active', tags),
    })),
    checks: each(['checks'], ['group', 'check'], (tags) => ({ ...metric('checks', tags) })),
    metrics: Object.fromEntries(names.map((name) => [name, metric(name)])),
  };
}
