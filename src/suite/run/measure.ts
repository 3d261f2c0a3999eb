import { existsSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Failure } from '../../base/failure.ts';
import { makeFolder } from '../../base/folders.ts';
import { sum } from '../../base/statistics/moments.ts';
import { runCommandLine } from '../../child-run/command.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import { isFailureMetric, REQUEST_METRICS, type RequestMetrics } from '../../metrics/traffic.ts';
import { DEFAULT_SYSTEM_TAGS } from '../../options/groups/metrics.ts';
import { readRun } from '../../results/read-file.ts';
import type { RunRecord } from '../../results/record.ts';
import type { Slice } from '../../results/timeline.ts';
import type { RunVerdict } from '../../results/verdict.ts';
import { lengthOf } from '../file/profiles.ts';
import type { Suite, SuiteScenario, Target, Thresholds } from '../file/suite.ts';
import { FAILING, type Manifest, type Profile } from '../history/format.ts';

/** A slice that begins this many milliseconds before the profile's end, or later, is of the wait for the last answers. */
const LAST_MOMENT = 250;
/** An iteration is cut off 30 s after its VU's time, and the request that it waits for then leaves no trace. */
const LONG_WAIT = 20_000;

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
  warnings: string[];
  verdict: RunVerdict;
}

export const runFileOf = (suite: Suite, { target, scenario, repeat }: Step): string =>
  join(suite.output, 'runs', target, `${scenario}-${repeat}.lwrun`);

/** Only our targets are judged. A threshold that aborted would give one target a shorter run than another. */
export function judgingFlags(
  suite: Suite,
  target: Target,
  scenario: SuiteScenario,
  { failOn = [] }: Manifest,
): string[] {
  if (!target.ours) return ['--no-thresholds'];
  const thresholds = [suite.thresholds, scenario.thresholds]
    .flatMap((each) => Object.entries(each))
    .flatMap(([metric, sources]) => sources.map((source) => `--threshold=${metric}:${source}`));
  return ['--no-threshold-abort', ...thresholds, ...failOn.map((kind) => `--fail-on=${kind}`)];
}

/** The command line of a step. A process of its own keeps it from inheriting compiled code, sockets or garbage. */
export function generatorCommand(
  { profile, warmUp }: Manifest,
  script: string,
  runFile: string,
  judging: readonly string[],
): string[] {
  makeFolder(dirname(runFile));
  rmSync(runFile, { force: true });
  const warming = warmUp > 0 ? [{ duration: warmUp, target: profile.startVUs }] : [];
  const stages = [...warming, ...profile.stages].map(({ duration, target }) => `--stage=${duration}ms:${target}`);
  const load = [`--vus=${profile.startVUs}`, ...stages, `--warm-up=${warmUp}ms`];
  const quiet = ['--quiet', '--no-history', '--summary-mode=disabled', '--log-output=stderr'];
  // Every script gets the same tags, so that each pays the same for its samples. Only the load's have a `scenario`.
  const rest = ['--include-system-env-vars', `--system-tags=${DEFAULT_SYSTEM_TAGS}`, `--out=run=${runFile}`, script];
  return runCommandLine([...load, ...quiet, ...judging, ...rest]);
}

function totalOf(record: RunRecord, type: 'trend' | 'rate', ...names: string[]): Aggregate {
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
export async function readMeasurement(runFile: string, profile: Profile): Promise<Measurement | string> {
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
    warnings,
    verdict: verdictOf(record),
  };
}
