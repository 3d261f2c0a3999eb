// A run's tables, worked out again for a scenario or a stretch of time.
import { trafficOf } from '../../src/metrics/traffic.ts';
import { rowsOf, selectedBy, statFor, statOf, valuesOf } from '../../src/report/page/figures.ts';
import { PERCENTILES } from '../../src/report/page/overview.ts';
import type { Stat } from '../../src/report/page/plans.ts';
import type { Tracks } from '../../src/report/page/tracks.ts';
import { failedTracks, outcomeOf } from '../../src/report/page/traffic.ts';
import { count, valueText } from '../../src/report/page/units.ts';
import type { Capped, CheckRow, EndpointRow, MetricRow, RunView } from '../../src/report/page/view.ts';

const all = <Row>(rows: Row[]): Capped<Row> => ({ rows, total: rows.length });
const column = (metric: string) => (stat: Stat) => ({ label: stat, metric, stat });

function endpointsIn(tracks: Tracks): EndpointRow[] {
  const stats: Stat[] = ['count', 'frequency', 'max', ...PERCENTILES];
  const columns = [column('http_req_failed')('avg'), ...stats.map(column('http_req_duration'))];
  return rowsOf(tracks, { by: ['method', 'name'], columns }).map(({ labels: [method, name], values }) => {
    const [errorShare, count, rate, max, p50, p90, p95, p99] = values;
    return { method, name, errorShare, count, rate, max, p50, p90, p95, p99 } as EndpointRow;
  });
}

const checksIn = (tracks: Tracks): CheckRow[] =>
  rowsOf(tracks, { by: ['group', 'check'], columns: (['sum', 'count'] as const).map(column('checks')) }).map(
    ({ labels: [group, name], values: [passes, total] }) => ({
      group: group!,
      name: name!,
      passes: passes!,
      fails: total! - passes!,
    }),
  );

function failuresIn({ failures }: RunView, tracks: Tracks): RunView['failures'] {
  const kinds = new Map<string, RunView['failures']['rows'][number]>();
  for (const track of failedTracks(tracks)) {
    const { method = '', name = '' } = track.tags;
    const outcome = outcomeOf(track.tags);
    const key = JSON.stringify([method, name, outcome]);
    const known = failures.rows.find((row) => row.method === method && row.name === name && row.outcome === outcome);
    const row = kinds.get(key) ?? { sample: null, ...known, method, name, outcome, count: 0 };
    kinds.set(key, { ...row, count: row.count + (tracks.total([track])?.sum ?? 0) });
  }
  const rows = [...kinds.values()].filter((row) => row.count > 0).sort((a, b) => b.count - a.count);
  return { rows: rows.slice(0, Math.max(failures.rows.length, 1)), total: rows.length };
}

function metricsIn({ metrics, details }: RunView, tracks: Tracks): MetricRow[] {
  return metrics.rows.flatMap(({ name, values }) => {
    const metric = details.metrics.find((each) => each.name === name.split('{')[0]);
    const total = metric && tracks.total(tracks.select(metric.name, metric.name === name ? {} : selectedBy(name)));
    if (metric === undefined || total === undefined) return [];
    const textOf = (statistic: string): string =>
      statistic === 'true' || statistic === 'false'
        ? count(statistic === 'true' ? total.sum : total.count - total.sum)
        : valueText(metric, statistic, statOf(total, statFor(metric.type, statistic), tracks.seconds) ?? 0);
    return { name, values: values.map(([statistic]): [string, string] => [statistic, textOf(statistic)]) };
  });
}

export function focusedRun(run: RunView, tracks: Tracks): RunView {
  const focused = { ...run, endpoints: all(endpointsIn(tracks)), metrics: all(metricsIn(run, tracks)) };
  if (run.details.isPartial) return focused;
  const checks = checksIn(tracks);
  const checkSamples = run.checkSamples.flatMap((row) => {
    const fails = checks.find(({ group, name }) => group === row.group && name === row.name)?.fails;
    return fails ? { ...row, fails } : [];
  });
  return {
    ...focused,
    totals: { ...run.totals, failed: trafficOf((name) => tracks.total(tracks.select(name))).failed },
    checks: all(checks),
    checkSamples,
    failures: failuresIn(run, tracks),
    panels: run.panels.map((panel) => ({ ...panel, values: valuesOf(tracks, panel) })),
  };
}
