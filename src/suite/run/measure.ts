import { existsSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Failure } from '../../base/failure.ts';
import { makeFolder } from '../../base/folders.ts';
import { sum } from '../../base/statistics/moments.ts';
import { runCommandLine } from '../../child-run/command.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import { readRun } from '../../results/read-file.ts';
import type { RunRecord } from '../../results/record.ts';
import type { Slice } from '../../results/timeline.ts';
import { lengthOf } from '../file/profiles.ts';
import type { Suite } from '../file/suite.ts';
import type { Manifest, Profile } from '../history/format.ts';

/** The same for every script, so that each pays the same for its samples. Only the load's have a `scenario`. */
const TAGS = 'scenario,group,check,name,method,status,error,error_code,expected_response';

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
  durations: Aggregate;
  failures: Aggregate;
  checks: Aggregate;
  warnings: string[];
}

export const runFileOf = (suite: Suite, { target, scenario, repeat }: Step): string =>
  join(suite.output, 'runs', target, `${scenario}-${repeat}.lwrun`);

/** The command line of a step. A process of its own keeps it from inheriting compiled code, sockets or garbage. */
export function generatorCommand({ profile, warmUp }: Manifest, script: string, runFile: string): string[] {
  makeFolder(dirname(runFile));
  rmSync(runFile, { force: true });
  const warming = warmUp > 0 ? [{ duration: warmUp, target: profile.startVUs }] : [];
  const stages = [...warming, ...profile.stages].map(({ duration, target }) => `--stage=${duration}ms:${target}`);
  const load = [`--vus=${profile.startVUs}`, ...stages, `--warm-up=${warmUp}ms`];
  // A threshold that aborts would give one target a shorter run than another.
  const quiet = ['--quiet', '--no-thresholds', '--no-history', '--summary-mode=disabled', '--log-output=stderr'];
  const rest = ['--include-system-env-vars', `--system-tags=${TAGS}`, `--out=run=${runFile}`, script];
  return runCommandLine([...load, ...quiet, ...rest]);
}

function totalOf(record: RunRecord, name: string, type: 'trend' | 'rate'): Aggregate {
  const total = new Aggregate(type);
  for (const [{ metric, tags }, aggregate] of record.totals)
    if (metric.name === name && tags.scenario !== undefined) total.merge(aggregate);
  return total;
}

/** One slow answer keeps a run going after its profile, with no load. That wait must not count against the rate. */
export function stretchOf(load: readonly Slice[], length: number): Stretch {
  const over = (slices: readonly Slice[]): Stretch => ({
    from: slices[0]!.from,
    to: slices.at(-1)!.to,
    finished: sum(slices.map(({ metrics }) => metrics.get('http_req_duration')?.count ?? 0)),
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
  if (ending.exitCode !== 0) return ending.reason ?? `the run exited with code ${ending.exitCode}`;
  const load = timeline.slices.filter(({ phase }) => phase === 'load');
  const durations = totalOf(record, 'http_req_duration', 'trend');
  if (durations.count === 0) return 'the script finished no HTTP request after the warm-up';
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
    ...stretchOf(load, lengthOf(profile)),
    durations,
    failures: totalOf(record, 'http_req_failed', 'rate'),
    checks: totalOf(record, 'checks', 'rate'),
    warnings,
  };
}
