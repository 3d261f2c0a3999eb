import { ExitCode, Failure, invalid } from '../base/failure.ts';
import { suggestion } from '../base/suggest.ts';
import type { PairedResult } from '../paired/paired-test.ts';
import type { BySide } from '../paired/side.ts';
import { verdictSentence } from '../report/comparison.ts';
import { RevisionFault } from '../revisions/builds.ts';
import { revisionAt, shortSha } from '../revisions/project.ts';
import type { RevisionServer, Servers } from '../revisions/servers.ts';
import { type Figure, measurementOf } from './evidence.ts';
import type { Journal, Step } from './journal.ts';
import { type Outcome, outcomeOf } from './outcome.ts';
import { type Bench, type Skip, search } from './search.ts';

export interface BisectionSettings {
  good: string;
  bad: string;
  /** The only metric to follow, if not the one that has regressed most clearly. */
  metric?: string;
  servers: Servers;
  journal: Journal;
  signal: AbortSignal;
  run(sides: BySide<RevisionServer>): Promise<PairedResult>;
  say(text: string): void;
}

const firstLine = (text: string): string => text.split('\n', 1)[0]!.replace(/\.$/, '');

/** A search on real commits, with real paired runs. */
export class Bisection implements Bench {
  private readonly settings: BisectionSettings;
  private readonly skips = new Map<string, Skip>();

  constructor(settings: BisectionSettings) {
    this.settings = settings;
  }

  /** Throws a Failure if it is interrupted, or if the good or the bad commit cannot be measured. */
  async run(): Promise<Outcome> {
    const { good, bad, metric, journal, servers } = this.settings;
    const finding = await search(this, good, bad, (figure: Figure) => figure.metric === (metric ?? figure.metric));
    // `measure` throws for these two, and does not skip them.
    if (finding.kind === 'unusable') throw invalid(`${shortSha(finding.commit)} ${finding.reason}.`);
    const facts = { good, bad, steps: journal.steps, skipped: [...this.skips.values()] };
    return outcomeOf(finding, facts, (sha) => servers.builds.project.describe(sha));
  }

  path(from: string, to: string): string[] {
    return this.settings.servers.builds.project.path(from, to);
  }

  branches(onto: string, merge: string): [string, string][] {
    return this.settings.servers.builds.project.branches(onto, merge);
  }

  skipped(skip: Skip): void {
    this.skips.set(skip.commit, skip);
  }

  async measure(base: string, candidate: string): Promise<Step['result']> {
    const { journal, say, good, bad } = this.settings;
    const recalled = journal.recall(base, candidate);
    if (recalled !== undefined) return recalled.result;
    say(`Run ${journal.steps.length + 1}: ${shortSha(candidate)} against ${shortSha(base)}.`);
    const result = await this.compare(base, candidate).catch((error) => {
      const isOfEnds = base === good && candidate === bad;
      if (
        isOfEnds ||
        !(error instanceof Failure) ||
        error.exitCode === ExitCode.interrupted ||
        this.settings.signal.aborted
      )
        throw error;
      const skip = this.skipFor(error, base, candidate);
      say(`Skipped: ${error.message}`);
      return skip;
    });
    journal.add({ base, candidate, result });
    return result;
  }

  private async compare(base: string, candidate: string): Promise<Step['result']> {
    const { servers, run, say, signal, metric } = this.settings;
    const sides = await servers.sides({ base: revisionAt(base), candidate: revisionAt(candidate) });
    const { comparison, cause } = await run(sides);
    if (signal.aborted) throw new Failure(ExitCode.interrupted, 'Interrupted.');
    if (cause !== null) throw new Failure(cause.exitCode as ExitCode, `The script has failed: ${cause.message}.`);
    const names = [...new Set(comparison.changes.map((change) => change.metric.name))];
    if (metric !== undefined && this.settings.journal.steps.length === 0 && !names.includes(metric))
      throw invalid(`--metric: the comparison has no metric "${metric}".${suggestion(metric, names)}`);
    say(`  ${verdictSentence(comparison, 'the search goes on')}`);
    return measurementOf(comparison);
  }

  /** Where the script has failed, it is put down to the commit that has not been measured yet. */
  private skipFor(error: Failure, base: string, candidate: string): Skip {
    if (error instanceof RevisionFault) return { commit: error.revision.sha, reason: error.problem };
    const hasWorked = this.settings.journal.steps.some(
      (step) => 'verdict' in step.result && [step.base, step.candidate].includes(base),
    );
    return { commit: hasWorked ? candidate : base, reason: `cannot be measured (${firstLine(error.message)})` };
  }
}
