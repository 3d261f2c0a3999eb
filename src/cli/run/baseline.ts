import { Failure, invalid } from '../../base/failure.ts';
import type { Log } from '../../base/log.ts';
import { isLast, NoPassedRun, openRuns } from '../../history/lookup.ts';
import type { Options } from '../../options/resolve.ts';
import { documentText } from '../../render/document.ts';
import type { Style } from '../../render/style.ts';
import { comparisonSections, regressionOf } from '../../report/comparison.ts';
import { compareRuns } from '../../results/compare/compare.ts';
import type { Ending, Header } from '../../results/entries.ts';
import type { Cause } from '../../results/outcome.ts';
import type { KeptRun } from '../../results/read-file.ts';
import { RunRecord } from '../../results/record.ts';

export interface BaselineResult {
  /** Null unless the run has regressed. */
  cause: Cause | null;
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

/** Reads the runs of `--baseline` now, so that a wrong name costs no load. Returns what compares the finished run. */
export async function openBaseline(
  { baseline, minEffect, acceptSlowdown }: Options,
  record: RunRecord,
  log: Log,
): Promise<((ending: Ending) => BaselineResult) | undefined> {
  const runs = await baselineRuns(baseline ?? '', record.header, log);
  if (runs === undefined) return undefined;
  return (ending) => {
    // The verdict goes into the record's ending, so the comparison is made on a copy that has ended without it.
    const ended = new RunRecord(record.header);
    ended.apply(record.snapshot());
    ended.apply({ kind: 'end', ending });
    const comparison = compareRuns(runs, [ended], minEffect);
    return {
      cause: regressionOf(comparison, acceptSlowdown),
      text: (style) => `${documentText(comparisonSections(comparison, acceptSlowdown), style).slice(1)}\n`,
    };
  };
}
