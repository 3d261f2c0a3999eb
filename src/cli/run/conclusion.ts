import type { Log } from '../../base/log.ts';
import type { Engine } from '../../engine/engine.ts';
import type { TestRun } from '../../engine/test-run.ts';
import { evidenceOf, segmentRows } from '../../engine/verdict.ts';
import type { Output } from '../../outputs/output.ts';
import { verdictText } from '../../report/verdict-text.ts';
import type { Ending } from '../../results/entries.ts';
import type { RunOutcome } from '../../results/outcome.ts';
import { endingOf } from '../../results/recording.ts';
import type { Summary } from '../../results/summary.ts';
import { type Evidence, furtherDoubts, verdictOf } from '../../results/verdict.ts';
import type { Terminal } from '../terminal.ts';
import type { BaselineResult } from './baseline.ts';

/** The verdict of a run whose load is over. Until its last file is written, the summary or a file can still fail it. */
export class Conclusion {
  readonly summary: Summary;
  comparison: BaselineResult | undefined;
  private readonly engine: Engine;
  private readonly run: TestRun;
  private readonly unwritten: ReadonlySet<string>;
  /** Set once the reports are written. A Ctrl-C after that changes nothing. */
  private evidence: Evidence | undefined;

  constructor(engine: Engine, run: TestRun, summary: Summary, unwritten: ReadonlySet<string>) {
    this.engine = engine;
    this.run = run;
    this.summary = summary;
    this.unwritten = unwritten;
  }

  /** As things stand. */
  get outcome(): RunOutcome {
    const { engine, run, summary, comparison } = this;
    const verdict = verdictOf({
      ...(this.evidence ?? evidenceOf(engine, run, summary)),
      unwritten: [...this.unwritten],
    });
    return { summary, verdict: comparison?.judge(verdict) ?? verdict };
  }

  get ending(): Ending {
    const { engine, run } = this;
    return {
      ...endingOf(this.outcome, engine.state.stopped !== null),
      silence: run.silenceWatch.silence,
      rows: segmentRows(engine, run),
    };
  }

  /** Writes the reports, and writes them again if one could not be, so that the others say that the run has failed. */
  writeReports(outputs: readonly Output[]): void {
    this.evidence = evidenceOf(this.engine, this.run, this.summary);
    for (let known = -1; known < this.unwritten.size; ) {
      known = this.unwritten.size;
      const { outcome, ending } = this;
      for (const output of outputs) output.draft?.(outcome, ending);
    }
  }
}

export async function closeOutputs(
  outputs: readonly Output[],
  outcome: RunOutcome | undefined,
  log: Log,
): Promise<void> {
  for (const message of await Promise.all(outputs.map((output) => output.close(outcome)))) {
    if (message !== undefined) log({ level: 'error', message });
  }
}

/** For a run that prints no summary of ours. The generator's warnings say more than the doubt about them. */
function logDoubts({ summary, verdict }: RunOutcome, log: Log): void {
  for (const { message, advice } of summary.generator?.warnings ?? [])
    log({ level: 'warning', message: `${message} ${advice}` });
  for (const { kind, message } of furtherDoubts(verdict))
    if (kind !== 'distorted') log({ level: 'warning', message: `In doubt: ${message}.` });
}

/** Under the summary if that was printed, and else in the log. */
export function showVerdict(outcome: RunOutcome, printedSummary: boolean, terminal: Terminal, log: Log): void {
  const { reason } = outcome.verdict;
  if (printedSummary) terminal.write(process.stdout, verdictText(outcome, terminal.style(process.stdout)));
  else logDoubts(outcome, log);
  if (reason !== null) log({ level: 'error', message: reason });
}
