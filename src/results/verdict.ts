// A run's verdict is decided here, and nowhere else. The exit code and every report show this one value.

import { ExitCode } from '../base/failure.ts';
import type { DoubtKind } from '../metrics/doubts.ts';
import { maskSelector } from '../metrics/selector.ts';
import type { Verdict } from '../metrics/thresholds.ts';
import { doubtsOf } from './doubts.ts';
import type { Silence } from './silence.ts';
import type { Summary } from './summary.ts';

/** Why a run can fail, the weightiest first. A `fault` is whatever kept the test from running as it was written. */
export const GROUNDS = ['fault', 'thresholds', 'silence', 'regression', 'file', 'doubt'] as const;
export type Ground = (typeof GROUNDS)[number];

const MAX_REMARKS = 3;

/** Why a pass may mean less than it seems to. */
export interface Doubt {
  kind: DoubtKind;
  message: string;
}

export interface RunVerdict {
  /** 0 if the run has passed. */
  exitCode: number;
  /** Why it has failed. Both are null if it has passed. */
  ground: Ground | null;
  reason: string | null;
  doubts: Doubt[];
  /** The kinds of doubt that fail this run. */
  failOn: DoubtKind[];
}

export interface Evidence {
  summary: Summary;
  fault?: { exitCode: number; message: string } | null;
  silence?: Silence | null;
  /** Why less load was made than was planned, where that does not fail the run. */
  shortfall?: string | null;
  /** The files that were asked for, and could not be written. */
  unwritten?: readonly string[];
  failOn?: readonly DoubtKind[];
}

/** Fails a verdict, unless it has failed on weightier grounds already. */
function failed(
  verdict: RunVerdict,
  ground: Ground,
  reason: string,
  exitCode: number = ExitCode.thresholds,
): RunVerdict {
  const stands = verdict.ground !== null && GROUNDS.indexOf(verdict.ground) <= GROUNDS.indexOf(ground);
  return stands ? verdict : { ...verdict, exitCode, ground, reason };
}

function doubted(verdict: RunVerdict, more: readonly Doubt[]): RunVerdict {
  const doubts = [...verdict.doubts, ...more];
  const fatal = doubts.find(({ kind }) => verdict.failOn.includes(kind));
  const judged = { ...verdict, doubts };
  return fatal === undefined ? judged : failed(judged, 'doubt', `${fatal.message} (--fail-on ${fatal.kind})`);
}

/** Why the thresholds fail the run, if they do. Of the windowed ones, it names the worst window. */
function thresholdsReason({ results, duration, strict }: Summary): string | undefined {
  const failures = results.list().flatMap((view) =>
    results
      .verdicts(view, duration, strict)
      .filter(({ passed }) => !passed)
      .map((verdict) => ({ name: `'${maskSelector(view.name)}'`, ...verdict })),
  );
  const isCrossed = ({ value, remark }: Verdict): boolean => value !== undefined || remark === undefined;
  const crossed = [...new Set(failures.filter(isCrossed).map(({ name }) => name))];
  const remarks = failures
    .filter(({ remark }) => remark !== undefined)
    .slice(0, MAX_REMARKS)
    .map((failure) => {
      const { name, threshold, value, remark } = failure;
      const level = isCrossed(failure) ? `was ${Number(value!.toPrecision(6))} ` : '';
      return `'${threshold.source}' on ${name} ${level}${remark}`;
    });
  const lead = crossed.length > 0 ? [`thresholds on metrics ${crossed.join(', ')} have been crossed`] : [];
  return [...lead, ...remarks].join('; ') || undefined;
}

export const hasThresholds = ({ results }: Summary): boolean =>
  results.list().some(({ thresholds }) => thresholds.length > 0);

export function verdictOf(evidence: Evidence): RunVerdict {
  const { summary, fault, unwritten = [], failOn = [] } = evidence;
  const doubts = doubtsOf(evidence);
  const crossed = thresholdsReason(summary);
  const silent = doubts.find(({ kind }) => kind === 'silent');
  let verdict = doubted(
    { exitCode: ExitCode.passed, ground: null, reason: null, doubts: [], failOn: [...failOn] },
    doubts,
  );
  if (fault) verdict = failed(verdict, 'fault', fault.message, fault.exitCode);
  if (crossed !== undefined) verdict = failed(verdict, 'thresholds', crossed);
  // The thresholds have seen only the requests that were answered. A run without any has asked for no judgement.
  if (silent !== undefined && hasThresholds(summary)) verdict = failed(verdict, 'silence', silent.message);
  if (unwritten.length > 0)
    verdict = failed(verdict, 'file', `${unwritten.join(' and ')} could not be written`, ExitCode.invalidOptions);
  return verdict;
}

/** Two verdicts on one run as one. */
export function withWeightier(verdict: RunVerdict, { ground, reason, exitCode, doubts }: RunVerdict): RunVerdict {
  const fresh = doubts.filter(({ message }) => !verdict.doubts.some((doubt) => doubt.message === message));
  const joined = doubted(verdict, fresh);
  return ground === null ? joined : failed(joined, ground, reason!, exitCode);
}

/** Adds what a comparison with a baseline has found: why it fails the run, or else what it leaves in doubt. */
export const withComparison = (verdict: RunVerdict, regression: string | null, doubts: readonly Doubt[]): RunVerdict =>
  regression === null ? doubted(verdict, doubts) : failed(verdict, 'regression', regression);

/** The doubts to list under the reason, which may be one of them. */
export const furtherDoubts = ({ doubts, reason }: Pick<RunVerdict, 'doubts' | 'reason'>): Doubt[] =>
  doubts.filter(({ message }) => !reason?.startsWith(message));

/** `passed`, `passed with doubts` or `failed`. */
export const verdictWords = ({ exitCode, doubts }: RunVerdict): string =>
  exitCode !== ExitCode.passed ? 'failed' : doubts.length > 0 ? 'passed with doubts' : 'passed';
