import { formatDuration } from '../base/duration.ts';
import { plural } from '../base/text.ts';
import type { Section } from '../render/document.ts';
import { comparisonSections } from '../report/comparison.ts';
import { viewOfComparison } from '../report/page/comparison.ts';
import type { PairsView } from '../report/page/pages.ts';
import type { Comparison } from '../results/compare/compare.ts';
import type { PairedResult } from './paired-test.ts';

const TOO_LONG = 3_600_000;

function factsOf({ pairs, rounds, blockLength, elapsed, stoppedEarly }: PairedResult): string[] {
  return [
    `${plural(pairs.length, 'pair')} of ${formatDuration(blockLength)} blocks`,
    ...(rounds > 1 ? [plural(rounds, 'round')] : []),
    `${formatDuration(Math.round(elapsed / 100) * 100)} in all`,
    ...(stoppedEarly ? ['stopped early, because the answer was clear'] : []),
  ];
}

function remedyOf({ needed }: PairedResult): string | undefined {
  if (needed === null) return undefined;
  if (needed.duration > TOO_LONG)
    return `at this noise it would need about ${formatDuration(needed.duration)}, so use a quieter machine or a larger --min-effect`;
  const rounds = needed.rounds > 1 ? ` --rounds ${needed.rounds}` : '';
  return `at this noise it would need about --duration ${formatDuration(needed.duration)}${rounds}`;
}

export function pairedSections(result: PairedResult, acceptsSlowdown = false): Section[] {
  const [first, ...rest] = comparisonSections(result.comparison, acceptsSlowdown, remedyOf(result)) as [Section];
  return [{ ...first, lines: first.lines!.toSpliced(1, 0, `${factsOf(result).join(', ')}.`) }, ...rest];
}

export function pairedView(result: PairedResult, script: string): PairsView {
  const { comparison, pairs } = result;
  return {
    script,
    facts: factsOf(result),
    base: comparison.baseline[0]!,
    candidate: comparison.candidate[0]!,
    comparison: viewOfComparison(comparison, remedyOf(result)),
    pairs,
  };
}

/** What `--json` prints: all that `compare` does, and how it was measured. */
export type PairedJson = Comparison & Omit<PairedResult, 'comparison'>;

export const pairedJson = ({ comparison, pairs, ...rest }: PairedResult): PairedJson => ({
  ...comparison,
  ...rest,
  pairs,
});
