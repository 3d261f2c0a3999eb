// What can move a whole run, and so does not show as noise within it: a generator that was held up or saturated, another
// kind of machine, or the unknown circumstances behind a summary.
import { mean, sum } from '../../base/statistics/moments.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import { categoryOf, factsOf } from '../../metrics/catalog.ts';
import type { KeptRun } from '../read-file.ts';
import type { Measure } from './measures.ts';

/** The factor by which the circumstances alone are taken to move a figure, where they cannot be measured. */
export const UNMEASURED = 1.5;
/** On an idle machine, a second's longest lag is about 1 ms. From this median on, the machine was busy. */
const BUSY_LAG = 4;
/** A hold-up only adds time, and spares the fastest requests. So no figure is too long by more than its distance from them. */
const SPARED_PERCENT = 5;

/** A run with all its measures. */
export interface Measured {
  run: KeptRun;
  measures: ReadonlyMap<string, Measure>;
}

const healthOf = (run: KeptRun) => ('header' in run ? run.ending?.health : undefined);
const warningsOf = (run: KeptRun) => healthOf(run)?.warnings ?? [];
const isSaturated = (run: KeptRun): boolean => warningsOf(run).some(({ kind }) => kind === 'saturated');

/** The longest lag of each second, if the generator was held up. */
function lagsOf(run: KeptRun): Aggregate | undefined {
  if (!('header' in run)) return undefined;
  const lags = new Aggregate('trend');
  for (const [{ metric }, total] of run.totals) if (metric.name === 'loadwright_loop_lag') lags.merge(total);
  const isWarned = warningsOf(run).length > 0;
  if (lags.count === 0 && isWarned) lags.add(healthOf(run)!.worstLag, 0);
  return isWarned || (lags.count > 0 && lags.percentile(50) >= BUSY_LAG) ? lags : undefined;
}

export const isDistorted = (run: KeptRun): boolean => lagsOf(run) !== undefined;

/** With the same kinds on both sides, repeats have their difference in the noise. */
export function differInMachines(...sides: (readonly KeptRun[])[]): boolean {
  const [before, after] = sides.map((runs) => {
    const machines = runs.flatMap((run) => ('header' in run && run.header.machine) || []);
    return [...new Set(machines.map(({ platform, cpu, cores }) => `${platform} ${cpu} ${cores}`))].sort().join('\n');
  });
  return before !== '' && after !== '' && before !== after;
}

const isTime = ({ metric }: Measure): boolean => metric.type === 'trend' && metric.contains === 'time';

function isRequestTime({ metric }: Measure): boolean {
  const facts = factsOf(metric.name);
  return facts?.role === 'latency' && categoryOf(facts).isProtocol === true;
}

/** How many milliseconds the generator's lag may have added to each time of one run. */
function delaysOf({ run, measures }: Measured): (measure: Measure) => number {
  const lags = lagsOf(run);
  if (lags === undefined) return () => 0;
  // The run's own estimate knows nothing of a server on the same busy machine, so it can only raise the doubt.
  const estimate = healthOf(run)?.distortion?.p95 ?? 0;
  const own = ({ statistic, value, samples }: Measure): number => {
    // An ordinary request meets a hold-up halfway through. One in the tail bears a long one whole, and on a busy
    // machine the server's too.
    const usual = (statistic === 'avg' ? lags.mean : lags.percentile(50)) / 2;
    const lag = statistic === 'p(95)' ? Math.max(2 * lags.percentile(95), estimate) : usual;
    return isSaturated(run) ? lag : Math.min(lag, Math.max(0, value - samples!.total.percentile(SPARED_PERCENT)));
  };
  const means = [...measures.values()].filter(
    (each) => each.endpoint === null && each.statistic === 'avg' && isRequestTime(each),
  );
  const ofAllRequests = sum(means.map((each) => own(each) * each.samples!.total.count));
  // An iteration or a group has the delays of all its requests.
  return (measure) =>
    isRequestTime(measure) ? own(measure) : Math.max(own(measure), ofAllRequests / measure.samples!.total.count);
}

/**
 * For the key of a measure, how far the circumstances alone could have moved it, as the logarithm of a ratio. It is the same
 * with the sides swapped. A share of failures has none, because failures count on any machine.
 */
export function doubtOf(baseline: readonly Measured[], candidate: readonly Measured[]): (key: string) => number {
  const all = [...baseline, ...candidate];
  const runsOf = (side: readonly Measured[]): KeptRun[] => side.map(({ run }) => run);
  const isUnmeasured = differInMachines(runsOf(baseline), runsOf(candidate)) || runsOf(all).some(isSaturated);
  const delays = new Map(all.map((each) => [each, delaysOf(each)]));

  const ofLag = (key: string): number => {
    const sides = [baseline, candidate].map((side) => side.filter(({ measures }) => measures.has(key)));
    if (sides.some(({ length }) => length === 0)) return 0;
    const delay = Math.max(
      ...sides.map((side) => mean(side.map((each) => delays.get(each)!(each.measures.get(key)!)))),
    );
    const lower = Math.min(...sides.map((side) => mean(side.map(({ measures }) => measures.get(key)!.value))));
    return lower > 0 ? Math.log1p(delay / lower) : 0;
  };
  const samples = new Map(all.flatMap(({ measures }) => [...measures]));
  const means = [...samples].filter(([, { endpoint, statistic }]) => endpoint === null && statistic === 'avg');
  // VUs that loop do fewer iterations by the factor that each takes longer.
  const pace =
    means.find(([, { metric }]) => metric.name === 'iteration_duration') ??
    means.find(([, each]) => isRequestTime(each));

  return (key) => {
    const sample = samples.get(key)!;
    const timed = isTime(sample) ? key : sample.metric.type === 'counter' ? pace?.[0] : undefined;
    if (!isTime(sample) && sample.metric.type !== 'counter') return 0;
    return Math.max(timed === undefined ? 0 : ofLag(timed), isUnmeasured ? Math.log(UNMEASURED) : 0);
  };
}
