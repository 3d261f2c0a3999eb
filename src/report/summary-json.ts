import { createHash } from 'node:crypto';
import type { MetricResult } from '../metrics/results.ts';
import { statistic, statisticNames } from '../metrics/statistics.ts';
import { type GroupNode, groupTree, type Summary } from './summary.ts';

const idOf = (path: string): string => createHash('md5').update(path).digest('hex');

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
    state: { ...terminal, testRunDurationMs: summary.duration },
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
    metrics: Object.fromEntries(metrics),
    setup_data: summary.setupData,
  };
}
