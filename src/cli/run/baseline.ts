import { ExitCode, Failure, invalid } from '../../base/failure.ts';
import { openRuns } from '../../history/lookup.ts';
import type { Options } from '../../options/resolve.ts';
import { documentText } from '../../render/document.ts';
import type { Style } from '../../render/style.ts';
import { comparisonSections, verdictSentence } from '../../report/comparison.ts';
import { compareRuns } from '../../results/compare/compare.ts';
import type { Ending } from '../../results/entries.ts';
import type { Cause } from '../../results/outcome.ts';
import { RunRecord } from '../../results/record.ts';

export interface BaselineResult {
  /** Null unless the run has regressed. */
  cause: Cause | null;
  text(style: Style): string;
}

/** Reads the runs of `--baseline` now, so that a wrong name costs no load. Returns what compares the finished run. */
export async function openBaseline(
  { baseline, minEffect }: Options,
  record: RunRecord,
): Promise<(ending: Ending) => BaselineResult> {
  const runs = await openRuns(baseline ?? '', process.env, record.header.test).catch((error) => {
    throw error instanceof Failure ? invalid(`--baseline: ${error.message}`) : error;
  });
  return (ending) => {
    // The verdict goes into the record's ending, so the comparison is made on a copy that has ended without it.
    const ended = new RunRecord(record.header);
    ended.apply(record.snapshot());
    ended.apply({ kind: 'end', ending });
    const comparison = compareRuns(runs, [ended], minEffect);
    const message = `against the baseline, the run has ${verdictSentence(comparison)}`;
    return {
      cause: comparison.verdict === 'regressed' ? { exitCode: ExitCode.thresholds, message } : null,
      text: (style) => `${documentText(comparisonSections(comparison), style).slice(1)}\n`,
    };
  };
}
