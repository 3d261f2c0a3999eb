// The figures of an ordinary run, from its record or from a summary that k6 has exported.
import { factsOf, metricFor } from '../metrics/catalog.ts';
import { REQUEST_METRICS } from '../metrics/traffic.ts';
import { isCutShort, mostVUs } from '../results/compare/conditions.ts';
import { directionOf } from '../results/compare/directions.ts';
import { type Measure, measuresOf } from '../results/compare/measures.ts';
import type { KeptRun } from '../results/read-file.ts';
import { FAILING } from '../suite/history/format.ts';
import { machineWords } from './coincidences.ts';
import type { Conditions, Reading, Run } from './history.ts';

/** Ordinary runs have one target. */
export const OURS = 'ours';
const TIMES = { avg: 'avg', med: 'med', 'p(95)': 'p95' } as Record<string, string>;

type Figure = Omit<Reading, 'target' | 'scenario'>;

const exported = (run: KeptRun, name: string) =>
  'file' in run ? run.metrics.find(({ metric }) => metric.name === name) : undefined;

/** Whether the run had thresholds on a metric, and has kept them. */
function isWithinThresholds(run: KeptRun, name: string): boolean {
  if ('header' in run) return run.status === 'passed' && (run.header.thresholds[name]?.length ?? 0) > 0;
  const { thresholds = [] } = exported(run, name) ?? {};
  return thresholds.length > 0 && thresholds.every(({ passed }) => passed);
}

function speedOf(run: KeptRun, measures: readonly Measure[], latency: string, counter: string | undefined): Figure[] {
  const times = measures.filter(({ metric }) => metric.name === latency);
  if (times.length === 0) return [];
  const { total, time } = times[0]!.samples ?? {};
  const p99 = total?.percentile(99) ?? exported(run, latency)?.values['p(99)'];
  const counted = measures.find(({ metric }) => metric.name === counter)?.value;
  const rps = counted ?? (total && time ? (total.count * 1000) / time : undefined);
  return [
    ...(rps === undefined ? [] : [{ metric: 'rps', value: rps }]),
    ...times.map(({ statistic, value }) => ({ metric: TIMES[statistic]!, value })),
    ...(p99 === undefined ? [] : [{ metric: 'p99', value: p99 }]),
  ];
}

/** Of the failed requests of any protocol and the failed checks, the highest rate. */
function errorsOf(run: KeptRun, measures: readonly Measure[]): Figure[] {
  const rates = measures.flatMap(({ metric: { name }, value }) =>
    name === 'checks' || factsOf(name)?.role === 'failure' ? { name, rate: name === 'checks' ? 1 - value : value } : [],
  );
  if (rates.length === 0) return [];
  const isAllowed = rates.every(({ name, rate }) => rate < FAILING || isWithinThresholds(run, name));
  return [{ metric: 'error_rate', value: Math.max(...rates.map(({ rate }) => rate)), isAllowed }];
}

/** Those of the script's own metrics for which it is known which way is better. */
function customOf(run: KeptRun, measures: readonly Measure[]): Figure[] {
  // A counter of faults has no samples until the day that it matters.
  const idle = ('header' in run ? run.header.metrics : [])
    .filter(({ name, type }) => type === 'counter' && !measures.some(({ metric }) => metric.name === name))
    .map((metric) => ({ metric, statistic: 'rate', value: 0 }));
  return [...measures, ...idle].flatMap(({ metric, statistic, value }) => {
    const better = factsOf(metric.name) === undefined && directionOf(metric, [run]);
    if (!better || (metric.type === 'trend' && statistic !== 'p(95)')) return [];
    return { metric: `${metric.name} ${statistic}`, custom: { better, contains: metric.contains }, value };
  });
}

function conditionsOf(run: KeptRun): Conditions {
  const { machine, scriptDigest } = 'header' in run ? run.header : {};
  if (machine) return { machine: machineWords(machine), script: scriptDigest };
  const vus = mostVUs(run);
  return { load: vus === undefined ? undefined : `at most ${vus} VUs` };
}

/**
 * Times of different protocols do not mix, so each but HTTP is a scenario of its own, named by what follows the test's name.
 * A script that makes no requests is judged by its iterations. Of a run that was cut short, only errors that fail it count.
 */
export function runOf(run: KeptRun, time: number): Run {
  const measures = [...measuresOf([run])[0]!.values()].filter(({ endpoint }) => endpoint === null);
  const under = (name: string, figures: Figure[]): Reading[] =>
    figures.map((each) => ({ target: OURS, scenario: name, ...each }));
  const requests = REQUEST_METRICS.flatMap(({ name, latency }) =>
    under(name === 'http' ? '' : ` (${name})`, speedOf(run, measures, latency, metricFor(name, 'count'))),
  );
  const speed =
    requests.length > 0 ? requests : under(' (iterations)', speedOf(run, measures, 'iteration_duration', 'iterations'));
  const errors = under('', errorsOf(run, measures));
  const readings = isCutShort(run)
    ? errors.filter(({ isAllowed }) => !isAllowed)
    : [...speed, ...errors, ...under('', customOf(run, measures))];
  const conditions = conditionsOf(run);
  return {
    time: new Date(time).toISOString(),
    commit: ('header' in run && run.header.git?.commit) || null,
    url: null,
    bumps: [],
    readings,
    conditions: new Map(readings.map((each) => [each.scenario, conditions])),
  };
}
