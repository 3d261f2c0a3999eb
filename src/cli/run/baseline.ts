import { Failure, invalid } from '../../base/failure.ts';
import type { Log } from '../../base/log.ts';
import { isLast, NoPassedRun, openRuns } from '../../history/lookup.ts';
import type { Options } from '../../options/resolve.ts';
import { documentText } from '../../render/document.ts';
import type { Style } from '../../render/style.ts';
import { comparisonSections, regressionOf, verdictSentence } from '../../report/comparison.ts';
import { type Comparison, compareRuns } from '../../results/compare/compare.ts';
import type { Ending, Header } from '../../results/entries.ts';
import type { KeptRun } from '../../results/read-file.ts';
import type { RunRecord } from '../../results/record.ts';
import { type Doubt, type RunVerdict, withComparison } from '../../results/verdict.ts';

export interface BaselineResult {
  /** Adds the comparison to a verdict. */
  judge(verdict: RunVerdict): RunVerdict;
  text(style: Style): string;
}

/** What the user should know of a run that the history has picked. */
function remarksOn(picked: KeptRun, own: Header): string[] {
  if (!('header' in picked)) return [];
  const { id, identity } = picked.header;
  const remarks = [];
  if (picked.status === 'failed')
    remarks.push(
      `The baseline ${id} is a run that failed, so a retry of a build that has regressed can pass. Use --baseline last-passed.`,
    );
  if (own.identity && !identity)
    remarks.push(`The baseline ${id} does not say where its script was, and may be another project's ${own.test}.`);
  return remarks;
}

/** Undefined for `last-passed` before any run has passed, so that one command line serves from the first run on. */
async function baselineRuns(names: string, own: Header, log: Log): Promise<KeptRun[] | undefined> {
  const warn = (message: string): void => log({ level: 'warning', message });
  try {
    const runs = await openRuns(names, process.env, own);
    if (names.split(',').some((name) => isLast(name.trim())))
      for (const remark of runs.flatMap((run) => remarksOn(run, own))) warn(remark);
    return runs;
  } catch (error) {
    if (!(error instanceof NoPassedRun))
      throw error instanceof Failure ? invalid(`--baseline: ${error.message}`) : error;
    warn(`The history has no run "${names}" of ${own.test} yet, so nothing is compared.`);
    return undefined;
  }
}

/** Of a comparison that does not fail the run. */
function doubtsIn(comparison: Comparison): Doubt[] {
  const sentence = verdictSentence(comparison);
  if (comparison.verdict === 'inconclusive')
    return [{ kind: 'inconclusive', message: `the comparison with the baseline is ${sentence}` }];
  if (comparison.verdict !== 'regressed') return [];
  return [{ kind: 'slowdown', message: `a slowdown was accepted; against the baseline, the run has ${sentence}` }];
}

/** Reads the runs of `--baseline` now, so that a wrong name costs no load. Returns what compares the finished run. */
export async function openBaseline(
  { baseline, minEffect, acceptSlowdown }: Options,
  record: RunRecord,
  log: Log,
): Promise<(ending: Ending) => BaselineResult> {
  const runs = await baselineRuns(baseline ?? '', record.header, log);
  if (runs === undefined) {
    const doubt: Doubt = { kind: 'inconclusive', message: 'there is no baseline yet, so nothing was compared' };
    return () => ({ judge: (verdict) => withComparison(verdict, null, [doubt]), text: () => '' });
  }
  return (ending) => {
    const comparison = compareRuns(runs, [record.endedWith(ending)], minEffect);
    const regression = regressionOf(comparison, acceptSlowdown)?.message ?? null;
    return {
      judge: (verdict) => withComparison(verdict, regression, doubtsIn(comparison)),
      text: (style) => `${documentText(comparisonSections(comparison, acceptSlowdown), style).slice(1)}\n`,
    };
  };
}
