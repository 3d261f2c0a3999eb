import { isDeepStrictEqual } from 'node:util';
import { ExitCode } from '../../base/failure.ts';
import { isSameTest } from '../identity.ts';
import type { KeptRun } from '../read-file.ts';
import type { RunRecord } from '../record.ts';
import { differInMachines, isDistorted, UNMEASURED } from './doubt.ts';

export const nameOf = (run: KeptRun): string =>
  'file' in run ? run.file : run.header.machine === null ? run.header.test : run.header.id;

/** Any other exit code, or a threshold that aborted the run, has cut the load short. */
const WHOLE: readonly number[] = [ExitCode.passed, ExitCode.thresholds, ExitCode.markedFailed];

export const fellSilent = (run: KeptRun): boolean =>
  'header' in run && run.ending?.doubts?.some(({ kind }) => kind === 'silent') === true;

export function isCutShort(run: KeptRun): boolean {
  if ('file' in run) return run.incomplete !== undefined;
  const { ending } = run;
  if (ending === null || ending.breaches.length > 0 || fellSilent(run)) return true;
  // A report that could not be written says nothing of the load.
  return ending.ground !== 'file' && !WHOLE.includes(ending.exitCode);
}

/** What the run was asked to do. Undefined if that was not kept. */
export function plannedLoad(run: KeptRun): object | undefined {
  if (!('header' in run) || run.header.machine === null) return undefined;
  const { scenarios, other } = run.header.options;
  const { rps, minIterationDuration, executionSegment } = other as Record<string, unknown>;
  const shapes = Object.values(scenarios).map(({ tags, gracefulStop, ...shape }) => shape);
  return { shapes, rps, minIterationDuration, executionSegment };
}

export function mostVUs(run: KeptRun): number | undefined {
  if ('file' in run) return run.metrics.find(({ metric }) => metric.name === 'vus_max')?.values.max;
  return run.totals.find(([{ metric }]) => metric.name === 'vus_max')?.[1].max;
}

const differ = (values: readonly unknown[]): boolean => {
  const known = values.filter((value) => value !== undefined);
  return known.some((value) => !isDeepStrictEqual(value, known[0]));
};

export function differInLoad(runs: readonly KeptRun[]): boolean {
  const plans = runs.map(plannedLoad);
  return differ(plans) || (plans.includes(undefined) && differ(runs.map(mostVUs)));
}

export const loadWarnings = (runs: readonly KeptRun[]): string[] =>
  differInLoad(runs)
    ? ['The runs had different load shapes. Throughput is not judged, and times may differ for that alone.']
    : [];

/** What, besides the system under test, could account for a difference between runs. */
export function conditionWarnings(baseline: readonly KeptRun[], candidate: readonly KeptRun[]): string[] {
  const runs = [...baseline, ...candidate];
  const records = runs.filter((run): run is RunRecord => 'header' in run && run.header.machine !== null);
  const warnings = runs.filter(isCutShort).map((run) => `Run ${nameOf(run)} did not finish its load.`);
  warnings.push(...loadWarnings(runs));
  const headers = records.map(({ header }) => header);
  const names = [...new Set(headers.map(({ test }) => test))];
  if (headers.some((header) => !isSameTest(header, headers[0]!))) {
    if (names.length > 1) warnings.push(`The runs are of different tests: ${names.join(', ')}.`);
    // Without a remote, one script has another identity on each machine.
    else if (!differ(headers.map(({ machine }) => machine?.host)) || headers.every(({ identity }) => identity?.origin))
      warnings.push(`The runs are of different scripts, each named ${names[0]}.`);
  }
  const beyond = `so a time or a rate gets a verdict only beyond a factor of ${UNMEASURED}`;
  if (differInMachines(baseline, candidate))
    warnings.push(`The load came from machines of different kinds, ${beyond}.`);
  for (const record of records.filter(isDistorted))
    warnings.push(
      `In run ${nameOf(record)}, the generator was overloaded and may have distorted the times. The intervals allow for that.`,
    );
  if (runs.some((run) => 'file' in run))
    warnings.push(
      `A summary shows nothing over time or by endpoint, ${beyond}. Repeats, whose figures are averaged, narrow that.`,
    );
  return warnings;
}

export type Obstacle = 'failures' | 'cut-short' | 'summary' | 'machines' | 'distorted';

export function obstacleOf(baseline: readonly KeptRun[], candidate: readonly KeptRun[]): Obstacle | null {
  const runs = [...baseline, ...candidate];
  if (runs.some(isCutShort)) return 'cut-short';
  if (runs.some((run) => 'file' in run)) return 'summary';
  if (differInMachines(baseline, candidate)) return 'machines';
  return runs.some(isDistorted) ? 'distorted' : null;
}
