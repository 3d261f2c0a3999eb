// When a paired test has its answer, and how much longer it would need if it has none.
import { studentCritical } from '../base/statistics/student.ts';
import type { Change, Comparison } from '../results/compare/compare.ts';

/** All early looks together take this share of the risk of a false alarm, and the last comparison has the rest. */
const EARLY_RISK = 0.1;
/** Some faults take time to show, such as a leak, so nothing passes before this share of the time. */
const EARLIEST_PASS = 0.5;
/** Fewer could yet turn out to be flakiness that the base has too. */
const MANY_EXCEPTIONS = 20;
/** A 95th percentile needs this many samples, and an interval this many pairs. */
const ENOUGH = { samples: 100, pairs: 10 };

/** About the risk that one figure of a comparison may take. */
const USUAL_RISK = 0.002;

export const riskShare = (looks: number, isLast: boolean): number =>
  looks === 0 ? 1 : isLast ? 1 - EARLY_RISK : EARLY_RISK / looks;

/** Whether its whole interval lies beyond the minimum effect, or for a rate beyond nothing. */
function isBeyondDoubt({ metric, low, high }: Change, minEffect: number): boolean {
  const margin = metric.type === 'rate' ? 0 : minEffect;
  return low !== null && high !== null && (low > margin || high < -margin);
}

/** Whether going on could hardly change the verdict, after the share `progress` of the time. */
export function isClear({ verdict, changes, newExceptions, minEffect }: Comparison, progress: number): boolean {
  if (verdict === 'regressed')
    return (
      newExceptions.some(({ count }) => count >= MANY_EXCEPTIONS) ||
      changes.some((change) => change.verdict === 'regressed' && isBeyondDoubt(change, minEffect))
    );
  const isSettled = (change: Change): boolean =>
    change.verdict === 'improved' ? isBeyondDoubt(change, minEffect) : change.verdict !== 'inconclusive';
  return verdict !== 'inconclusive' && progress >= EARLIEST_PASS && changes.every(isSettled);
}

/**
 * By what factor the measuring would have to grow for a verdict, if the figures and the noise stay as they are. An
 * interval shrinks with the root of the time. Null if time is not what is missing.
 */
export function factorNeeded(
  { verdict, obstacle, changes, minEffect }: Comparison,
  measured: { samples: number; pairs: number },
): number | null {
  if (verdict !== 'inconclusive' || obstacle !== null) return null;
  const open = changes.filter((each) => each.endpoint === null && each.verdict === 'inconclusive');
  // Few pairs also leave the noise itself in doubt, which widens an interval further.
  const doubt =
    studentCritical(USUAL_RISK, Math.min(Math.max(measured.pairs / 2, 4), 30)) / studentCritical(USUAL_RISK, 30);
  const factors = open.flatMap(({ metric, change, low, high }) => {
    if (change === null || metric.type === 'rate') return [];
    if (low === null || high === null)
      return { isLarge: false, factor: Math.max(ENOUGH.samples / measured.samples, ENOUGH.pairs / measured.pairs) };
    const isLarge = Math.abs(change) >= minEffect;
    // A change near the minimum effect would take for ever to place, and is more likely noise that will shrink too.
    const room = isLarge ? Math.abs(change) : Math.max(minEffect - Math.abs(change), minEffect / 2);
    const reach = (Math.log1p(high) - Math.log1p(low)) / 2;
    return { isLarge, factor: (reach / doubt / Math.log1p(room)) ** 2 };
  });
  // One large change gives a verdict. Without one, every figure must be shown to be unchanged.
  const large = factors.filter(({ isLarge }) => isLarge).map(({ factor }) => factor);
  const factor = large.length > 0 ? Math.min(...large) : Math.max(1, ...factors.map(({ factor }) => factor));
  // The figures will move too, so just enough would mostly fall short.
  return Number.isFinite(factor) ? 2 * Math.max(factor, 1) : null;
}
