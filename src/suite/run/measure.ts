import { existsSync } from 'node:fs';
import { Failure } from '../../base/failure.ts';
import { sum } from '../../base/statistics/moments.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import type { MetricType } from '../../metrics/catalog.ts';
import { isFailureMetric, REQUEST_METRICS, type RequestMetrics } from '../../metrics/traffic.ts';
import { readRun } from '../../results/read-file.ts';
import type { RunRecord } from '../../results/record.ts';
import type { Slice } from '../../results/timeline.ts';
import type { RunVerdict } from '../../results/verdict.ts';
import { lengthOf, vuTimeOf } from '../file/profiles.ts';
import type { MetricChoice, Thresholds } from '../file/suite.ts';
import { FAILING, type Profile } from '../history/format.ts';
import { type CustomTotal, customTotals } from './custom-metrics.ts';

/** A slice that begins this many milliseconds before the profile's end, or later, is of the wait for the last answers. */
const LAST_MOMENT = 250;
/** An iteration is cut off 30 s after its VU's time, and the request that it waits for then leaves no trace. */
const LONG_WAIT = 20_000;
const NEAR_CAP = 0.9;

/** One repeat of one scenario on one target. */
export interface Step {
  target: string;
  scenario: string;
  /** From 1. */
  repeat: number;
}

/** The time over which a rate is taken, and the requests that ended in it. */
interface Stretch {
  /** Milliseconds since 1970. */
  from: number;
  to: number;
  finished: number;
}

/** The load of a step, without its warm-up, setup and teardown. */
export interface Measurement extends Stretch {
  /** Of one protocol: see `timedProtocol`. */
  durations: Aggregate;
  /** Of all protocols. */
  failures: Aggregate;
  checks: Aggregate;
  custom: CustomTotal[];
  /** The share of the VUs' time that the script has paused for. */
  paused: number;
  scriptDigest?: string;
  warnings: string[];
  verdict: RunVerdict;
}

function totalOf(record: RunRecord, type: MetricType, ...names: string[]): Aggregate {
  const total = new Aggregate(type);
  for (const [{ metric, tags }, aggregate] of record.totals)
    if (names.includes(metric.name) && tags.scenario !== undefined) total.merge(aggregate);
  return total;
}

/** Times of different protocols do not mix. HTTP goes first, so that a history keeps measuring the same requests. */
const timedProtocol = (record: RunRecord): RequestMetrics | undefined =>
  REQUEST_METRICS.find(({ latency }) => totalOf(record, 'trend', latency).count > 0);

/** Failures and checks that no threshold speaks of must still not be many. */
function defaultThresholds({ metrics, header }: RunRecord): Thresholds {
  const names = [...metrics.keys()].filter((name) => !Object.hasOwn(header.thresholds, name));
  return Object.fromEntries(
    names.flatMap((name) => {
      if (name === 'checks') return [[name, [`rate>${1 - FAILING}`]]];
      return isFailureMetric(name) ? [[name, [`rate<${FAILING}`]]] : [];
    }),
  );
}

function verdictOf(record: RunRecord): RunVerdict {
  const verdict = record.verdictWith(defaultThresholds(record));
  if (verdict.ground !== 'thresholds' || verdict.reason === record.verdict.reason) return verdict;
  return { ...verdict, reason: `${verdict.reason} (by default, under ${FAILING * 100}% may fail)` };
}

function pausedShare(record: RunRecord, profile: Profile): number {
  // The last iterations go on after the profile's end.
  const time = Math.max(vuTimeOf(profile), totalOf(record, 'trend', 'iteration_duration').sum);
  const requests = totalOf(record, 'trend', 'http_req_duration');
  const { rps = 0 } = record.header.options.other as { rps?: number };
  const cap = (rps * lengthOf(profile)) / 1000;
  // At the cap of the option `rps`, a VU that is not in a request waits for its turn.
  if (cap > 0 && requests.count >= cap * NEAR_CAP) return Math.max(0, 1 - requests.sum / time);
  return Math.min(1, totalOf(record, 'counter', 'loadwright_paused').sum / time);
}

/** One slow answer keeps a run going after its profile, with no load. That wait must not count against the rate. */
export function stretchOf(load: readonly Slice[], length: number, latency = 'http_req_duration'): Stretch {
  const over = (slices: readonly Slice[]): Stretch => ({
    from: slices[0]!.from,
    to: slices.at(-1)!.to,
    finished: sum(slices.map(({ metrics }) => metrics.get(latency)?.count ?? 0)),
  });
  const rateOf = ({ from, to, finished }: Stretch): number => finished / (to - from);
  const whole = over(load);
  const loaded = over(load.filter(({ from }, index) => index === 0 || from < whole.from + length - LAST_MOMENT));
  // Where all answers are slow, the last ones are a good part of the work.
  return rateOf(loaded) > rateOf(whole) ? loaded : whole;
}

/** What a step's run file holds, or else why it is of no use. */
export async function readMeasurement(
  runFile: string,
  profile: Profile,
  choices: readonly MetricChoice[] = [],
): Promise<Measurement | string> {
  if (!existsSync(runFile)) return 'the script did not start';
  let record: RunRecord;
  try {
    record = (await readRun(runFile)) as RunRecord;
  } catch (error) {
    if (error instanceof Failure) return 'the script did not start';
    throw error;
  }
  const { ending, timeline, errors } = record;
  if (ending === null) return 'the run was cut off';
  const { ground, reason, exitCode } = record.verdict;
  if (ground === 'fault') return reason ?? `the run exited with code ${exitCode}`;
  const load = timeline.slices.filter(({ phase }) => phase === 'load');
  const latency = timedProtocol(record)?.latency;
  if (latency === undefined) return 'the script finished no request after the warm-up';
  const warnings: string[] = (ending.health?.warnings ?? []).map(({ kind }) =>
    kind === 'saturated'
      ? "the load generator was saturated, so the rate may be its limit and not the target's"
      : 'the load generator was held up, so times may be too long',
  );
  if (errors.length > 0) warnings.push('some iterations ended in an exception');
  if (load.at(-1)!.to - load[0]!.from > lengthOf(profile) + LONG_WAIT)
    warnings.push(
      'some iterations went on long after the load, and a request that got no answer is not in the figures',
    );
  return {
    ...stretchOf(load, lengthOf(profile), latency),
    durations: totalOf(record, 'trend', latency),
    failures: totalOf(record, 'rate', ...REQUEST_METRICS.map(({ failure }) => failure)),
    checks: totalOf(record, 'rate', 'checks'),
    custom: customTotals(record, choices, ({ type, name }) => totalOf(record, type, name)),
    paused: pausedShare(record, profile),
    scriptDigest: record.header.scriptDigest,
    warnings,
    verdict: verdictOf(record),
  };
}
