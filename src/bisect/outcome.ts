import type { Commit } from '../revisions/project.ts';
import { estimateOf, type Figure, type Reading, readingOf } from './evidence.ts';
import type { Step } from './journal.ts';
import type { Finding, Skip } from './search.ts';

/** A run of the search, or the attempt at one. */
export interface ShownStep extends Pick<Step, 'base' | 'candidate'> {
  /** Of the whole comparison. */
  verdict: Reading['verdict'] | 'skipped';
  /** The figure that the search follows. */
  reading: Reading | null;
}

/** Plain data, which is also what `bisect --json` prints. */
export interface Outcome {
  version: 1;
  verdict: 'commit' | 'range' | 'unconfirmed';
  good: Commit;
  bad: Commit;
  /** The culprit, or all that may be, oldest first. */
  suspects: Commit[];
  /** The commit before them. */
  before: Commit | null;
  /** The merges that have brought the suspects in, innermost first. */
  merges: Commit[];
  /** Whether the culprit is a merge, in whose branches the regression was not found. */
  isMerge: boolean;
  /** The change across the suspects, and from the good commit to the bad one. */
  change: Reading | null;
  overall: Reading | null;
  /** Whether the suspects are clearly short of the whole regression. */
  isPartial: boolean;
  skipped: Skip[];
  steps: ShownStep[];
}

function isShortOf(part: Reading | null, whole: Reading | null): boolean {
  const [own, all] = [part, whole].map((each) => estimateOf(each ?? undefined));
  if (own === undefined || all === undefined) return false;
  return Math.abs(all.size) - Math.abs(own.size) > Math.max(own.reach + all.reach, Math.abs(all.size) / 5);
}

export function outcomeOf(
  finding: Exclude<Finding, { kind: 'unusable' }>,
  { good, bad, steps, skipped }: { good: string; bad: string; steps: readonly Step[]; skipped: Skip[] },
  describe: (sha: string) => Commit,
): Outcome {
  const found = finding.kind === 'found' ? finding : undefined;
  const figure: Figure | undefined = found?.effect.figure;
  const read = (run: Step['result'] | undefined): Reading | null =>
    (figure && run && !('reason' in run) && readingOf(run, figure)) || null;
  const [change, overall] = [read(found?.across), read(found?.overall)];
  return {
    version: 1,
    verdict: found === undefined ? 'unconfirmed' : found.suspects.length === 1 ? 'commit' : 'range',
    good: describe(good),
    bad: describe(bad),
    suspects: found?.suspects.map(describe) ?? [],
    before: found ? describe(found.before) : null,
    merges: found?.merges.map(describe) ?? [],
    isMerge: found?.isMerge ?? false,
    change,
    overall,
    isPartial: isShortOf(change, overall),
    skipped,
    steps: steps.map(({ base, candidate, result }) => ({
      base,
      candidate,
      verdict: 'reason' in result ? 'skipped' : result.verdict,
      reading: read(result),
    })),
  };
}
