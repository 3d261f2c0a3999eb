import { ExitCode, Failure } from '../base/failure.ts';
import { list, oneOf } from '../options/readers.ts';
import { regressionOf } from '../report/comparison.ts';
import type { Comparison } from '../results/compare/compare.ts';
import type { FlagSpec } from './arguments.ts';
import { readFlag } from './formats.ts';

const DOUBTS = ['inconclusive', 'distorted'] as const;
type Doubt = (typeof DOUBTS)[number];

export const FAIL_ON: FlagSpec = {
  flag: 'fail-on',
  value: 'LIST',
  repeat: 'commas',
  help: `exit 99 on these doubts: ${DOUBTS.join(', ')}`,
};

export const readFailOn = (value: unknown): Doubt[] => readFlag(value, 'fail-on', list(oneOf(DOUBTS))) ?? [];

/** The exit code of a command that compares. Throws a Failure for a doubt that `failOn` names. */
export function exitCodeOf(
  comparison: Comparison,
  { failOn, distorted, acceptsSlowdown = false }: { failOn: Doubt[]; distorted: boolean; acceptsSlowdown?: boolean },
): ExitCode {
  if (regressionOf(comparison, acceptsSlowdown) !== null) return ExitCode.thresholds;
  const holds = { inconclusive: comparison.verdict === 'inconclusive', distorted };
  const fatal = failOn.find((kind) => holds[kind]);
  if (fatal !== undefined) throw new Failure(ExitCode.thresholds, `The comparison is ${fatal} (--fail-on ${fatal}).`);
  return ExitCode.passed;
}
