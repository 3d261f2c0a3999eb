import { ExitCode } from '../../base/failure.ts';
import { groupBy } from '../../base/lists.ts';
import { formatPercent } from '../../render/format.ts';
import { furtherDoubts, type RunVerdict, withWeightier } from '../../results/verdict.ts';
import { FAILING, type Result, type SuiteRun } from './format.ts';

const PASSED: RunVerdict = { exitCode: ExitCode.passed, ground: null, reason: null, doubts: [], failOn: [] };
const MAX_REASONS = 3;

/** A wrong answer with the status 200 is an error too, and often a quick one. */
export const errorShare = ({ errorRate, failedChecks }: Result): number => Math.max(errorRate, failedChecks);

/** For a result of ours that was stored without a verdict. */
function judgedByErrors(result: Result): RunVerdict {
  if (errorShare(result) < FAILING) return PASSED;
  const reason = `${formatPercent(errorShare(result))} of its requests or checks have failed`;
  return { ...PASSED, exitCode: ExitCode.thresholds, ground: 'thresholds', reason };
}

/** The verdicts on the results of our targets, each with the words that say which result it is. */
export const ourVerdicts = ({ manifest, results }: SuiteRun): (RunVerdict & { place: string })[] =>
  results
    .filter(({ target }) => manifest.targets.some(({ name, ours }) => ours && name === target))
    .map((result) => ({
      ...(result.verdict ?? judgedByErrors(result)),
      place: `${result.target} in ${result.scenario}`,
    }));

const andMore = (count: number): string => (count > 0 ? ` (and ${count} more)` : '');

/** The one verdict on a run of a suite. A rival may be slow or faulty, but no result may be missing. */
export function verdictOfSuite(run: SuiteRun): RunVerdict {
  const ours = ourVerdicts(run);
  const missing = [...new Set(run.problems.map(({ target }) => target))];
  const fault: RunVerdict = {
    ...PASSED,
    exitCode: ExitCode.markedFailed,
    ground: 'fault',
    reason: `results are missing for ${missing.join(', ')}`,
  };
  const { exitCode, ground } = ours.reduce<RunVerdict>(withWeightier, missing.length > 0 ? fault : PASSED);
  const reasons = [
    ...(missing.length > 0 ? [fault.reason] : []),
    ...ours.flatMap(({ place, reason }) => (reason === null ? [] : `for ${place}, ${reason}`)),
  ];
  const doubts = ours.flatMap((each) =>
    furtherDoubts(each).map(({ kind, message }) => ({ kind, message: `for ${each.place}, ${message}` })),
  );
  return {
    exitCode,
    ground,
    reason:
      reasons.length === 0 ? null : reasons.slice(0, MAX_REASONS).join('; ') + andMore(reasons.length - MAX_REASONS),
    doubts: groupBy(doubts, ({ kind }) => kind).map(([first, ...more]) => ({
      ...first!,
      message: first!.message + andMore(more.length),
    })),
    failOn: run.manifest.failOn ?? [],
  };
}
