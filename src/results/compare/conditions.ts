import { isDeepStrictEqual } from 'node:util';
import { ExitCode } from '../../base/failure.ts';
import type { KeptRun } from '../read-file.ts';
import type { RunRecord } from '../record.ts';

export const nameOf = (run: KeptRun): string =>
  'file' in run ? run.file : run.header.machine === null ? run.header.test : run.header.id;

/** Any other exit code, or a threshold that aborted the run, has cut the load short. */
const WHOLE: readonly number[] = [ExitCode.passed, ExitCode.thresholds, ExitCode.markedFailed];

export const isCutShort = (run: KeptRun): boolean =>
  'file' in run
    ? run.incomplete !== undefined
    : run.ending === null || !WHOLE.includes(run.ending.exitCode) || run.ending.breaches.length > 0;

/** What the run was asked to do. Undefined if that was not kept. */
function plannedLoad(run: KeptRun): object | undefined {
  if (!('header' in run) || run.header.machine === null) return undefined;
  const { scenarios, other } = run.header.options;
  const { rps, minIterationDuration, executionSegment } = other as Record<string, unknown>;
  const shapes = Object.values(scenarios).map(({ tags, gracefulStop, ...shape }) => shape);
  return { shapes, rps, minIterationDuration, executionSegment };
}

function mostVUs(run: KeptRun): number | undefined {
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

/** What, besides the system under test, could account for a difference between runs. */
export function conditionWarnings(runs: readonly KeptRun[]): string[] {
  const records = runs.filter((run): run is RunRecord => 'header' in run && run.header.machine !== null);
  const warnings = runs.filter(isCutShort).map((run) => `Run ${nameOf(run)} did not finish its load.`);
  if (differInLoad(runs))
    warnings.push('The runs had different load shapes. Throughput is not judged, and times may differ for that alone.');
  if (differ(records.map(({ header }) => header.test)))
    warnings.push(
      `The runs are of different tests: ${[...new Set(records.map(({ header }) => header.test))].join(', ')}.`,
    );
  if (differ(records.map(({ header: { machine } }) => [machine?.cpu, machine?.cores])))
    warnings.push('The load came from machines of different kinds.');
  for (const record of records.filter(({ ending }) => ending?.health?.warnings.length))
    warnings.push(`In run ${nameOf(record)}, the generator was overloaded and may have distorted the times.`);
  if (runs.some((run) => 'file' in run))
    warnings.push(
      'A summary shows nothing over time or by endpoint. It takes repeats to judge, whose figures are averaged.',
    );
  return warnings;
}
