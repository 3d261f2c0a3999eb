import { createHash } from 'node:crypto';
import { VERSION } from '../base/version.ts';
import type { MetricResult } from '../metrics/results.ts';
import { statistic, statisticNames } from '../metrics/statistics.ts';
import { countChecks, type GroupNode, groupTree, type Summary } from '../results/summary.ts';

export const idOf = (path: string): string => createHash('md5').update(path).digest('hex');

/** `collect` puts a group's children into a list or into an object by name. */
function groupJson(node: GroupNode, collect: (items: { name: string }[]) => object): { name: string } {
  const checks = node.checks.map(({ name, passes, fails }) => {
    const path = `${node.path}::${name}`;
    return { name, path, id: idOf(path), passes, fails };
  });
  const { name, path } = node;
  const groups = node.groups.map((child) => groupJson(child, collect));
  return Object.assign({ name, path, id: idOf(path) }, { groups: collect(groups), checks: collect(checks) });
}

function valuesOf({ metric: { type }, aggregate }: MetricResult, summary: Summary): Record<string, number> {
  const names = type === 'trend' ? summary.trendStats : statisticNames(type);
  const values = Object.fromEntries(names.map((name) => [name, statistic(type, aggregate, name, summary.duration)]));
  return type === 'rate' ? { ...values, passes: aggregate.sum, fails: aggregate.count - aggregate.sum } : values;
}

function thresholdsOf(view: MetricResult, summary: Summary, spell: (passed: boolean) => unknown): object {
  const verdicts = summary.results.verdicts(view, summary.duration, summary.strict);
  if (verdicts.length === 0) return {};
  return { thresholds: Object.fromEntries(verdicts.map(({ threshold, passed }) => [threshold.source, spell(passed)])) };
}

export interface TerminalState {
  isStdOutTTY: boolean;
  isStdErrTTY: boolean;
  noColor: boolean;
}

/** The argument of `handleSummary`. */
export function summaryData(summary: Summary, { noColor, ...terminal }: TerminalState): object {
  const metrics = summary.results.list().map((view) => [
    view.name,
    {
      type: view.metric.type,
      contains: view.metric.contains,
      values: valuesOf(view, summary),
      ...thresholdsOf(view, summary, (ok) => ({ ok })),
    },
  ]);
  return {
    root_group: groupJson(groupTree(summary.results.breakdown), (items) => items),
    options: { summaryTrendStats: summary.trendStats, summaryTimeUnit: summary.timeUnit ?? '', noColor },
    state: { ...terminal, testRunDurationMs: summary.duration, incomplete: summary.incomplete },
    metrics: Object.fromEntries(metrics),
    setup_data: summary.setupData,
  };
}

/** What `--summary-export` writes. As in k6, a threshold's `true` means that it has failed. */
export function summaryExport(summary: Summary): object {
  const metrics = summary.results.list().map((view) => {
    const values = valuesOf(view, summary);
    const { rate, ...counts } = values;
    return [
      view.name,
      {
        ...(view.metric.type === 'rate' ? { ...counts, value: rate } : values),
        ...thresholdsOf(view, summary, (ok) => !ok),
      },
    ];
  });
  const byName = (items: { name: string }[]): object => Object.fromEntries(items.map((item) => [item.name, item]));
  return {
    root_group: groupJson(groupTree(summary.results.breakdown), byName),
    incomplete: summary.incomplete,
    metrics: Object.fromEntries(metrics),
    setup_data: summary.setupData,
  };
}

const shareOf = (matches: number, total: number): object => ({
  matches,
  total,
  rate: total === 0 ? 0 : matches / total,
});

/** The export and the argument of `handleSummary` under `--new-machine-readable-summary`: schema 1.0.0 of k6-summary. */
export function machineReadableSummary(summary: Summary, script: string | undefined): object {
  const { results } = summary;
  const metrics = results.list().flatMap((view) => {
    const { type, contains } = view.metric;
    const { sum, count } = view.aggregate;
    const values =
      type === 'counter' ? { count: sum } : type === 'rate' ? shareOf(sum, count) : valuesOf(view, summary);
    return view.name === 'checks' ? [] : [{ name: view.name, type, contains, values }];
  });
  const { sum = 0, count = 0 } = results.get('checks')?.aggregate ?? {};
  const checks = {
    metrics: [
      { name: 'checks_total', type: 'counter', contains: 'default', values: { count } },
      { name: 'checks_succeeded', type: 'rate', contains: 'default', values: shareOf(sum, count) },
      { name: 'checks_failed', type: 'rate', contains: 'default', values: shareOf(count - sum, count) },
    ],
    results: countChecks(results.breakdown.checks.values()),
  };
  return {
    version: '1.0.0',
    metadata: { generatedAt: new Date().toISOString(), k6Version: VERSION },
    config: { execution: 'local', script, duration: summary.duration / 1000 },
    results: { metrics, checks: count > 0 ? checks : undefined },
  };
}
