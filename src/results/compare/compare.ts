import { studentCritical } from '../../base/statistics/student.ts';
import type { Direction } from '../../metrics/catalog.ts';
import type { MetricDefinition } from '../../metrics/definitions.ts';
import { isFailureMetric } from '../../metrics/traffic.ts';
import type { KeptRun } from '../read-file.ts';
import {
  conditionWarnings,
  differInLoad,
  isCutShort,
  loadWarnings,
  nameOf,
  type Obstacle,
  obstacleOf,
} from './conditions.ts';
import { directionOf } from './directions.ts';
import { doubtOf, type Measured } from './doubt.ts';
import { faultsOf } from './faults.ts';
import { type Measure, measuresOf, pooledValue, scaled } from './measures.ts';
import { MIN_SAMPLES, MIN_SLICES, type Noise, noiseOf } from './noise.ts';
import { noiseOfPairs } from './paired-noise.ts';

/** The chance that any interval of a comparison misses. */
const ALPHA = 0.05;
const DEFAULT_MIN_EFFECT = 0.1;
/** A rate must move by at least this much, however small it is. */
const MIN_RATE_EFFECT = 0.001;

export const CHANGE_VERDICTS = ['regressed', 'improved', 'unchanged', 'inconclusive'] as const;
export type ChangeVerdict = (typeof CHANGE_VERDICTS)[number];

export interface Change {
  metric: MetricDefinition;
  statistic: string;
  /** Null for the metric as a whole. */
  endpoint: string | null;
  baseline: number;
  candidate: number;
  /** As a share of the baseline, or for a rate the difference. Null if the baseline is zero. */
  change: number | null;
  /** The interval of the change. Null with too little data. */
  low: number | null;
  high: number | null;
  /** Null if nothing says which way is better. */
  verdict: ChangeVerdict | null;
  /** The baseline had no failures here, and the candidate has. */
  newErrors: boolean;
}

/** Plain data, which is also what `compare --json` prints. */
export interface Comparison {
  version: 1;
  verdict: ChangeVerdict;
  baseline: string[];
  candidate: string[];
  minEffect: number;
  confidence: number;
  /** Where the noise was estimated from. */
  method: 'windows' | 'repeats' | 'pairs';
  /** What stands in the way of a verdict that longer runs would not remove. */
  obstacle: Obstacle | null;
  changes: Change[];
  /** Exceptions of the candidate's script, if the baseline's threw none. */
  newExceptions: { message: string; place: string; count: number }[];
  /** Other things that have gone wrong in the candidate alone, and have no figure in the baseline. */
  newFaults: string[];
  warnings: string[];
}

/** For runs that took turns in short blocks: a run of each side for each round, with a slice for each block. */
export interface Pairing {
  /** The share of the risk of a false alarm that this comparison may take, since there can be several. */
  riskShare: number;
  /** What has gone wrong on the candidate alone. */
  faults: string[];
  obstacle: Obstacle | null;
}

interface Row extends Pick<Change, 'metric' | 'statistic' | 'endpoint' | 'baseline' | 'candidate'> {
  sample: Measure;
  better: Direction | null;
  noise: Noise | undefined;
  /** See `doubtOf`. */
  doubt: number;
}

type Sides = [baseline: Measured[], candidate: Measured[]];

const finite = (value: number): number | null => (Number.isFinite(value) ? value : null);

/** For a rate, the share of its samples that went the wrong way. */
const failing = ({ better }: Row, rate: number): number => (better === 'lower' ? rate : 1 - rate);

const hasNewFailures = (row: Row): boolean =>
  (isFailureMetric(row.metric.name) || row.metric.name === 'checks') &&
  failing(row, row.baseline) === 0 &&
  failing(row, row.candidate) > 0;

function judge(row: Row, alpha: number, minEffect: number, newErrors: boolean): Change {
  const { sample, better, noise, doubt, ...figures } = row;
  const isRate = row.metric.type === 'rate';
  const moved = scaled(sample, row.candidate) - scaled(sample, row.baseline);
  const reach = noise?.reach(studentCritical(alpha, noise.freedom)) ?? [Number.NaN, Number.NaN];
  // The same hold-ups make most of the noise, so the two are not added.
  const [down, up] = reach.map((each) => Math.max(each, doubt)) as [number, number];
  const unscaled = (value: number): number => (isRate ? Math.min(Math.max(value, -1), 1) : Math.expm1(value));
  const [change, low, high] = [unscaled(moved), unscaled(moved - down), unscaled(moved + up)];
  const margin = isRate ? Math.max(MIN_RATE_EFFECT, minEffect * failing(row, row.baseline)) : minEffect;
  const isFlawless = isRate && noise !== undefined && failing(row, row.baseline) + failing(row, row.candidate) === 0;
  const isLarge = doubt > 0 ? Math.abs(moved) >= doubt + Math.log1p(minEffect) : Math.abs(change) >= margin;

  let verdict: ChangeVerdict = 'inconclusive';
  if (newErrors) verdict = 'regressed';
  else if ((low > 0 || high < 0) && isLarge) verdict = change > 0 === (better === 'lower') ? 'regressed' : 'improved';
  else if ((low > -margin && high < margin) || isFlawless) verdict = 'unchanged';
  return {
    ...figures,
    change: finite(change),
    low: finite(low),
    high: finite(high),
    verdict: better && verdict,
    newErrors,
  };
}

function rowsOf(sides: Sides, isPaired: boolean, warn: (message: string) => void): Row[] {
  const runs = sides.flat().map(({ run }) => run);
  const isSameLoad = !differInLoad(runs) && (isPaired || !runs.some(isCutShort));
  const doubtAt = doubtOf(...sides);
  const missing = new Set<string>();
  const rows = [...new Map(sides.flat().flatMap(({ measures }) => [...measures]))].flatMap(([key, sample]): Row[] => {
    const { metric, statistic, endpoint } = sample;
    const direction = directionOf(metric, runs);
    if (direction === undefined) return [];
    const [before, after] = sides.map((side) => side.flatMap(({ measures }) => measures.get(key) ?? [])) as [
      Measure[],
      Measure[],
    ];
    if (before.length === 0 || after.length === 0) {
      // Each of our own metrics goes with one of k6's, and a run of k6 or of an earlier release may lack it.
      const isOwn = metric.name.startsWith('loadwright_');
      if (!isOwn && (endpoint === null || runs.every((run) => 'header' in run))) missing.add(endpoint ?? metric.name);
      return [];
    }
    const better = metric.type === 'counter' && !isSameLoad ? null : direction;
    const [baseline, candidate] = [pooledValue(before), pooledValue(after)];
    const byRound = (side: Measured[]) => side.map(({ measures }) => measures.get(key));
    const noise = isPaired ? noiseOfPairs(byRound(sides[0]), byRound(sides[1])) : noiseOf(before, after);
    const doubt = doubtAt(key);
    return [{ metric, statistic, endpoint, baseline, candidate, sample, better, noise, doubt }];
  });
  const more = missing.size > 5 ? ` and ${missing.size - 5} more` : '';
  if (missing.size > 0) warn(`Only on one side, and so not compared: ${[...missing].slice(0, 5).join(', ')}${more}.`);
  const order = ({ endpoint, metric }: Row): string => `${endpoint ?? ''}\0${metric.name}`;
  return rows.sort((a, b) => Number(order(a) > order(b)) - Number(order(a) < order(b)));
}

function newExceptionsOf(baseline: readonly KeptRun[], candidate: readonly KeptRun[]): Comparison['newExceptions'] {
  // Only a run that Loadwright recorded knows of its exceptions.
  const wasClean = baseline.every((run) => 'header' in run && run.header.machine !== null && run.errors.length === 0);
  return wasClean ? candidate.flatMap((run) => ('header' in run ? run.errors : [])) : [];
}

/** Whether more goes wrong in the candidate: requests, checks, a rate of the script's own, or exceptions. */
export const hasMoreFailures = ({
  changes,
  newExceptions,
  newFaults,
}: Pick<Comparison, 'changes' | 'newExceptions' | 'newFaults'>): boolean =>
  newExceptions.length + newFaults.length > 0 ||
  changes.some(({ metric, verdict }) => metric.type === 'rate' && verdict === 'regressed');

/** Failing is often quicker than working, and no gain. */
const withoutGain = (change: Change): Change =>
  change.verdict === 'improved' && change.metric.type !== 'rate' ? { ...change, verdict: 'inconclusive' } : change;

function overallVerdict(changes: readonly Change[], obstacle: Obstacle | null, isPaired: boolean): ChangeVerdict {
  if (changes.some(({ verdict }) => verdict === 'regressed')) return 'regressed';
  if (obstacle === 'cut-short' || obstacle === 'failures') return 'inconclusive';
  if (changes.some(({ verdict }) => verdict === 'improved')) return 'improved';
  // Pairs have the generator's lag in their noise, but at its limit it would hide a slower server.
  if (isPaired && obstacle === 'distorted') return 'inconclusive';
  // A rarely used endpoint would otherwise keep every comparison open.
  const main = changes.filter(({ endpoint, verdict }) => endpoint === null && verdict !== null);
  return main.length > 0 && main.every(({ verdict }) => verdict === 'unchanged') ? 'unchanged' : 'inconclusive';
}

/** Several runs on a side are repeats. `minEffect` is the smallest change that counts, as a share of the baseline. */
export function compareRuns(
  baseline: readonly KeptRun[],
  candidate: readonly KeptRun[],
  minEffect = DEFAULT_MIN_EFFECT,
  pairing?: Pairing,
): Comparison {
  const runs = [...baseline, ...candidate];
  const isPaired = pairing !== undefined;
  const warnings = isPaired ? loadWarnings(runs) : conditionWarnings(baseline, candidate);
  const measured = measuresOf(runs).map((measures, index) => ({ run: runs[index]!, measures }));
  const sides: Sides = [measured.slice(0, baseline.length), measured.slice(baseline.length)];
  const faults = faultsOf(...sides);
  faults.added.push(...(pairing?.faults ?? []));
  const rows = rowsOf(sides, isPaired, (message) => warnings.push(message));
  if (
    !isPaired &&
    rows.every(({ metric, noise }) => noise === undefined || metric.type === 'rate') &&
    runs.every((run) => 'header' in run)
  )
    warnings.push(`Too little data: a run needs ${MIN_SLICES} seconds of load and ${MIN_SAMPLES} samples.`);

  // Bonferroni's correction. Endpoints share one half of the risk, so that having many does not blunt the totals.
  const tested = rows.filter(({ better, noise }) => better !== null && noise !== undefined);
  const endpoints = tested.filter(({ endpoint }) => endpoint !== null).length;
  const alphaOf = ({ endpoint }: Row): number =>
    (ALPHA * (pairing?.riskShare ?? 1)) /
    (endpoints > 0 ? 2 : 1) /
    Math.max(1, endpoint === null ? tested.length - endpoints : endpoints);
  // If the baseline failed anywhere, rare failures may merely have landed elsewhere; the intervals judge that.
  const isNew = (row: Row): boolean =>
    hasNewFailures(row) &&
    rows.some((each) => each.endpoint === null && each.metric.name === row.metric.name && hasNewFailures(each));

  const judged = rows.map((row) => judge(row, alphaOf(row), minEffect, isNew(row)));
  const newExceptions = newExceptionsOf(baseline, candidate);
  const isWorse = hasMoreFailures({ changes: judged, newExceptions, newFaults: faults.added });
  const obstacle =
    faults.warnings.length > 0 ? 'failures' : isPaired ? pairing.obstacle : obstacleOf(baseline, candidate);
  const changes = isWorse || obstacle === 'failures' ? judged.map(withoutGain) : judged;
  return {
    version: 1,
    verdict: isWorse ? 'regressed' : overallVerdict(changes, obstacle, isPaired),
    baseline: baseline.map(nameOf),
    candidate: candidate.map(nameOf),
    minEffect,
    confidence: 1 - ALPHA,
    method: isPaired ? 'pairs' : runs.length > 2 ? 'repeats' : 'windows',
    obstacle,
    changes,
    newExceptions,
    newFaults: faults.added,
    warnings: [...warnings, ...faults.warnings],
  };
}
