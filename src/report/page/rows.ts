import type { EndpointResult } from '../../metrics/breakdown.ts';
import type { FailedExchange } from '../../metrics/failed-exchange.ts';
import { statistic } from '../../metrics/statistics.ts';
import { endpointPattern } from '../../metrics/tag-set.ts';
import { shorten } from '../../render/format.ts';
import { type GroupNode, groupTree, type Summary } from '../../results/summary.ts';
import { ENDPOINT_ROWS, failureKinds } from '../endpoints.ts';
import { latencyOf } from './stretch.ts';
import { outcomeOf } from './traffic.ts';
import { count, valueText } from './units.ts';
import type { Capped, CheckRow, FailureRow, Message, RunView, Sample } from './view.ts';

// With these limits and the timeline's, a report stays under 5 MB whatever the run.
export const MAX_ITEMS = {
  thresholds: 200,
  endpoints: 1000,
  checks: 300,
  failures: 40,
  errors: 40,
  metrics: 200,
  statistics: 12,
};
const MAX_LENGTHS = { label: 200, body: 2000, headers: 1500 };

export const label = (text: string): string => shorten(text, MAX_LENGTHS.label);

export const capped = <Item, Row>(items: readonly Item[], most: number, toRow: (item: Item) => Row): Capped<Row> => ({
  rows: items.slice(0, most).map(toRow),
  total: items.length,
});

export function thresholdRows({ results, duration, strict }: Summary): RunView['thresholds'] {
  const all = results
    .list()
    .flatMap((view) => results.verdicts(view, duration, strict).map((each) => ({ view, ...each })));
  all.sort((a, b) => Number(a.passed) - Number(b.passed));
  return capped(all, MAX_ITEMS.thresholds, ({ view, threshold, passed, value, remark }) => {
    const row = { metric: label(view.name), source: label(threshold.source), passed, remark: remark && label(remark) };
    if (value === undefined) return { ...row, value: null };
    const text = (each: number): string => valueText(view.metric, threshold.statistic, each);
    // Rounded to its limit, a value would seem to contradict its verdict.
    const close = value !== threshold.limit && text(value) === text(threshold.limit);
    const side = value > threshold.limit ? 'just over ' : 'just under ';
    return { ...row, value: `${close ? side : ''}${text(value)}` };
  });
}

export function endpointRows(endpoints: readonly EndpointResult[], duration: number): RunView['endpoints'] {
  const all = endpoints.filter(({ durations }) => durations.count > 0);
  all.sort((a, b) => b.durations.sum - a.durations.sum);
  return capped(all, MAX_ITEMS.endpoints, ({ method, name, durations, failures }) => ({
    method: shorten(method, 20),
    name: label(name),
    count: durations.count,
    rate: duration > 0 ? (durations.count / duration) * 1000 : 0,
    errorShare: failures.count === 0 ? null : failures.mean,
    ...latencyOf(durations),
    max: durations.max,
  }));
}

const checksIn = ({ path, checks, groups }: GroupNode): CheckRow[] => [
  ...checks.map((check) => ({ ...check, group: path })),
  ...groups.flatMap(checksIn),
];

export const groupLabel = (path: string): string => label(path.slice(2).replaceAll('::', ' › '));

/** Takes groups as paths, such as `::outer::inner`. */
export const cappedChecks = (checks: readonly CheckRow[]): RunView['checks'] =>
  capped(
    checks.toSorted((a, b) => b.fails - a.fails),
    MAX_ITEMS.checks,
    (row) => ({ ...row, group: groupLabel(row.group), name: label(row.name) }),
  );

export const checkRows = ({ results }: Summary): RunView['checks'] =>
  cappedChecks(checksIn(groupTree(results.breakdown)));

function message(headers: Message['headers'], body: string): Message {
  let room = MAX_LENGTHS.headers;
  const kept = headers
    .map(([name, value]): [string, string] => [label(name), label(value)])
    .filter(([name, value]) => {
      room -= name.length + value.length + 4;
      return room >= 0;
    });
  if (kept.length < headers.length) kept.push(['…', `${headers.length - kept.length} more`]);
  return { headers: kept, body: body.length > MAX_LENGTHS.body ? `${body.slice(0, MAX_LENGTHS.body)}…` : body };
}

export const sampleOf = (sample: FailedExchange, origin: number): Sample => ({
  at: sample.time - origin,
  url: shorten(sample.url, MAX_LENGTHS.body / 4),
  request: message(sample.requestHeaders, sample.requestBody),
  response: sample.status === 0 ? null : message(sample.responseHeaders, sample.responseBody),
});

/** `origin` is when the load began. */
export function failureRows(
  { results }: Summary,
  samples: readonly FailedExchange[],
  origin: number,
): RunView['failures'] {
  const kinds = failureKinds(results.breakdown, ENDPOINT_ROWS.full);
  return capped(kinds, MAX_ITEMS.failures, ({ method, name, status, error, count }): FailureRow => {
    const alike = samples.filter(
      (each) =>
        each.method === method &&
        String(each.status) === status &&
        (each.status !== 0 || each.error === (error ?? each.error)),
    );
    // Samples are kept for URLs that differ in more than their ids or their query.
    const isLike = (other: string): boolean => name.includes('://') && endpointPattern(other) === endpointPattern(name);
    const sample = alike.find((each) => each.name === name) ?? alike.find((each) => isLike(each.name));
    return {
      method: shorten(method, 20),
      name: label(name),
      outcome: label(outcomeOf({ status, error })),
      count,
      sample: sample === undefined ? null : sampleOf(sample, origin),
    };
  });
}

export const errorRows = ({ errors }: Summary): RunView['scriptErrors'] =>
  capped(errors, MAX_ITEMS.errors, (error) => ({
    message: shorten(error.message, MAX_LENGTHS.body / 4),
    place: label(error.place),
    count: error.count,
  }));

const STATISTICS = { counter: ['count', 'rate'], gauge: ['value', 'min', 'max'], rate: ['rate'] };

export function metricRows({ results, duration, trendStats }: Summary): RunView['metrics'] {
  const measured = results.list().filter(({ aggregate }) => aggregate.count > 0);
  return capped(measured, MAX_ITEMS.metrics, ({ name, metric, aggregate }) => {
    const { type } = metric;
    const values = (type === 'trend' ? trendStats.slice(0, MAX_ITEMS.statistics) : STATISTICS[type]).map(
      (each): [string, string] => [each, valueText(metric, each, statistic(type, aggregate, each, duration))],
    );
    if (type === 'rate') values.push(['true', count(aggregate.sum)], ['false', count(aggregate.count - aggregate.sum)]);
    return { name: label(name), values };
  });
}
