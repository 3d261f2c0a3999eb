import { basename } from 'node:path';
import { factsOf, metricFor } from '../../metrics/catalog.ts';
import { isFailureMetric, trafficOf } from '../../metrics/traffic.ts';
import type { ExportedSummary } from '../../results/import/k6-summary.ts';
import { subjectOf } from './over-time.ts';
import { capped, cappedChecks, label, MAX_ITEMS } from './rows.ts';
import { count, valueText } from './units.ts';
import type { RunView } from './view.ts';

const NONE = { rows: [], total: 0 };

/** A summary that was written as JSON has totals, thresholds and checks, and nothing over time. */
export function exportedView({ file, duration, incomplete, metrics, checks }: ExportedSummary): RunView {
  const valuesOf = (name = '') => metrics.find(({ metric }) => metric.name === name)?.values ?? {};
  const totalOf = (name: string) => {
    const { passes = 0, fails = 0, ...others } = valuesOf(name);
    // A summary rarely says how many samples a trend has, but a protocol's counter does.
    const counter = factsOf(name)?.role === 'latency' ? metricFor(factsOf(name)!.category, 'count') : undefined;
    const count = valuesOf(counter).count ?? others.count ?? Math.min(1, Object.keys(others).length);
    return isFailureMetric(name) ? { count: passes + fails, sum: passes } : { count, sum: 0 };
  };
  const subject = subjectOf(totalOf);
  const { failed, failedRate } = trafficOf(totalOf);
  const durations = valuesOf(subject.durations);
  const counter = valuesOf(metricFor(factsOf(subject.durations)!.category, 'count'));
  const thresholds = metrics.flatMap(({ metric, values, thresholds }) =>
    thresholds.map(({ source, passed }) => {
      const statistic = source.split(/[<>=!]/, 1)[0]!.replace(/\s/g, '');
      const value = Object.hasOwn(values, statistic)
        ? valueText(metric, statistic, values[statistic]!)
        : 'not exported';
      return { metric: label(metric.name), source: label(source), passed, value };
    }),
  );
  thresholds.sort((a, b) => Number(a.passed) - Number(b.passed));
  const iterations = valuesOf('iterations');
  return {
    name: label(basename(file)),
    status: incomplete ? 'incomplete' : thresholds.every(({ passed }) => passed) ? 'imported' : 'failed',
    caveats: ['A summary has totals only, and does not say whether its run was aborted.'],
    reason: label(incomplete ?? ''),
    startedAt: 0,
    duration: duration ?? (iterations.rate ? ((iterations.count ?? 0) / iterations.rate) * 1000 : 0),
    warmUp: 0,
    paused: 0,
    plannedDuration: 0,
    subject: subject.plural,
    totalsOnly: true,
    about: [['Source', label(file)]],
    thresholds: capped(thresholds, MAX_ITEMS.thresholds, (row) => row),
    totals: {
      count: counter.count ?? durations.count ?? null,
      rate: counter.rate ?? null,
      failed,
      errorShare: failedRate,
      p50: durations.med ?? durations['p(50)'] ?? null,
      p90: durations['p(90)'] ?? null,
      p95: durations['p(95)'] ?? null,
      p99: durations['p(99)'] ?? null,
      peakVUs: valuesOf('vus').max ?? null,
      iterations: iterations.count ?? 0,
      dropped: valuesOf('dropped_iterations').count ?? 0,
      checkShare: valuesOf('checks').rate ?? null,
    },
    doubts: [],
    findings: [],
    points: [],
    loadUnit: '',
    levels: [],
    distribution: { edges: [], counts: [], percentiles: [] },
    latencyMetric: subject.durations,
    details: {
      metrics: [],
      texts: [],
      tracks: [],
      spans: [],
      cells: [],
      phases: [],
      spread: 0,
      isPartial: true,
      isCrowded: false,
    },
    panels: [],
    limits: [],
    endpoints: NONE,
    checks: cappedChecks(checks),
    failures: NONE,
    checkSamples: [],
    traces: [],
    scriptErrors: NONE,
    metrics: capped(metrics, MAX_ITEMS.metrics, ({ metric, values }) => ({
      name: label(metric.name),
      values: Object.entries(values)
        .slice(0, MAX_ITEMS.statistics)
        .map(([name, value]) =>
          name === 'passes' || name === 'fails'
            ? [String(name === 'passes'), count(value)]
            : [label(name), valueText(metric, name, value)],
        ),
    })),
  };
}
