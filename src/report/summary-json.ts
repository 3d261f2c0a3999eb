import { createHash } from 'node:crypto';
import { maskTag, URL_MASK } from '../base/redaction.ts';
import { VERSION } from '../base/version.ts';
import type { MetricResult } from '../metrics/results.ts';
import { maskSelector } from '../metrics/selector.ts';
import { statistic, statisticNames } from '../metrics/statistics.ts';
import { countChecks, type GroupNode, groupTree, type Summary } from '../results/summary.ts';

export const idOf = (path: string): string => createHash('md5').update(path).digest('hex');

type Mask = (name: string) => string;

/** Names are keys here, so those that differ only in a credential are told apart by a numbered mask: `****(2)`. */
function maskOf({ masksUrlCredentials }: Summary): Mask {
  const given = new Map<string, string>();
  const counts = new Map<string, number>();
  return (name) => {
    const masked = masksUrlCredentials ? maskTag(name) : name;
    if (masked === name) return name;
    if (!given.has(name)) {
      const count = (counts.get(masked) ?? 0) + 1;
      counts.set(masked, count);
      given.set(name, count === 1 ? masked : maskTag(name, `${URL_MASK}(${count})`));
    }
    return given.get(name)!;
  };
}

/** `collect` puts a group's children into a list or into an object by name. */
function rootGroupJson(summary: Summary, collect: (items: { name: string }[]) => object): object {
  const mask = maskOf(summary);
  const identify = (given: string, parent: string | undefined) => {
    const name = mask(given);
    const path = parent === undefined ? name : `${parent}::${name}`;
    return { name, path, id: idOf(path) };
  };
  const groupJson = (node: GroupNode, parent?: string): { name: string } => {
    // A group tag that the script has set itself need not start with `::`.
    const own = identify(node.name, node.name === node.path ? undefined : parent);
    const checks = node.checks.map(({ name, passes, fails }) => ({ ...identify(name, own.path), passes, fails }));
    const groups = node.groups.map((child) => groupJson(child, own.path));
    return Object.assign(own, { groups: collect(groups), checks: collect(checks) });
  };
  return groupJson(groupTree(summary.results.breakdown));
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
  const mask = maskOf(summary);
  const metrics = summary.results.list().map((view) => [
    maskSelector(view.name, mask),
    {
      type: view.metric.type,
      contains: view.metric.contains,
      values: valuesOf(view, summary),
      ...thresholdsOf(view, summary, (ok) => ({ ok })),
    },
  ]);
  return {
    root_group: rootGroupJson(summary, (items) => items),
    options: { summaryTrendStats: summary.trendStats, summaryTimeUnit: summary.timeUnit ?? '', noColor },
    state: { ...terminal, testRunDurationMs: summary.duration, incomplete: summary.incomplete },
    metrics: Object.fromEntries(metrics),
    setup_data: summary.setupData,
  };
}

/** What `--summary-export` writes. As in k6, a threshold's `true` means that it has failed. */
export function summaryExport(summary: Summary): object {
  const mask = maskOf(summary);
  const metrics = summary.results.list().map((view) => {
    const values = valuesOf(view, summary);
    const { rate, ...counts } = values;
    return [
      maskSelector(view.name, mask),
      {
        ...(view.metric.type === 'rate' ? { ...counts, value: rate } : values),
        ...thresholdsOf(view, summary, (ok) => !ok),
      },
    ];
  });
  const byName = (items: { name: string }[]): object => Object.fromEntries(items.map((item) => [item.name, item]));
  return {
    root_group: rootGroupJson(summary, byName),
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
  const mask = maskOf(summary);
  const metrics = results.list().flatMap((view) => {
    const { type, contains } = view.metric;
    const { sum, count } = view.aggregate;
    const values =
      type === 'counter' ? { count: sum } : type === 'rate' ? shareOf(sum, count) : valuesOf(view, summary);
    return view.name === 'checks' ? [] : [{ name: maskSelector(view.name, mask), type, contains, values }];
  });
  const { sum = 0, count = 0 } = results.get('checks')?.aggregate ?? {};
  const checks = {
    metrics: [
      { name: 'checks_total', type: 'counter', contains: 'default', values: { count } },
      { name: 'checks_succeeded', type: 'rate', contains: 'default', values: shareOf(sum, count) },
      { name: 'checks_failed', type: 'rate', contains: 'default', values: shareOf(count - sum, count) },
    ],
    results: countChecks(results.breakdown.checks.values()).map((check) => ({ ...check, name: mask(check.name) })),
  };
  return {
    version: '1.0.0',
    metadata: { generatedAt: new Date().toISOString(), k6Version: VERSION },
    config: { execution: 'local', script, duration: summary.duration / 1000 },
    results: { metrics, checks: count > 0 ? checks : undefined },
  };
}
