import { sumOf } from '../../../base/lists.ts';
import type { Load, Stretch } from '../stretch.ts';
import { clock, count, counted, loadText, percent } from '../units.ts';
import type { FailureRow, Finding } from '../view.ts';

/** Errors have begun when this many of them, in this many stretches, make up this share. */
const ONSET = { errors: 3, stretches: 3, share: 0.01 };
/** A time cannot be called clean unless, at the rate of the whole run, it would have had this many errors. */
const MIN_EXPECTED = 5;

const failedIn = (stretches: readonly Stretch[]): number => sumOf(stretches, ({ failed }) => failed);
const countIn = (stretches: readonly Stretch[]): number => sumOf(stretches, ({ requests }) => requests);
const shareIn = (stretches: readonly Stretch[]): number => failedIn(stretches) / countIn(stretches);

/** The bad time was picked for its errors, so chance alone can make it stand out. The whole run was not. */
function isClean(stretches: readonly Stretch[], bad: readonly Stretch[], whole: readonly Stretch[]): boolean {
  const expected = countIn(stretches) * shareIn(whole);
  return expected >= MIN_EXPECTED && failedIn(stretches) <= expected / 4 && shareIn(stretches) <= shareIn(bad) / 10;
}

/** The index of the first stretch of a run of errors, or -1. */
function onsetIn(stretches: readonly Stretch[]): number {
  const least = Math.min(ONSET.share, shareIn(stretches));
  return stretches.findIndex((stretch, index) => {
    const next = stretches.slice(index, index + ONSET.stretches);
    return shareIn([stretch]) >= least / 10 && failedIn(next) >= ONSET.errors && shareIn(next) >= least;
  });
}

/** When requests began to fail. Errors that are spread over the run have no beginning, and are not given one. */
export function errors(
  stretches: readonly Stretch[],
  load: Load,
  commonest: FailureRow | undefined,
): Finding | undefined {
  const failed = failedIn(stretches);
  if (failed === 0) return undefined;
  const kind = commonest
    ? ` The commonest failure was ${commonest.outcome}, on ${commonest.method} ${commonest.name}.`
    : '';

  const first = onsetIn(stretches);
  const bad = stretches.slice(first, stretches.length - onsetIn(stretches.toReversed()));
  if (first < 0 || !isClean(stretches.slice(0, first), bad, stretches)) {
    const { from, to } = stretches.find((stretch) => stretch.failed > 0)!;
    return {
      kind: 'errors',
      title: `${percent(shareIn(stretches))} of requests failed under load`,
      detail: `${count(failed)} of ${counted(countIn(stretches), 'requests')} failed, the first between ${clock(from)} and ${clock(to)}.${kind}`,
    };
  }
  const onset = bad[0]!;
  const ended = isClean(stretches.slice(first + bad.length), bad, stretches);
  const loads = new Set(stretches.map((stretch) => stretch.load || onset.load));
  const where = load.comparable && onset.load && loads.size > 1 ? `, at about ${loadText(onset.load, load.unit)}` : '';
  const after = ended ? `until ${clock(bad.at(-1)!.to)}` : 'on';
  return {
    kind: 'errors',
    title: `Errors began at ${clock(onset.from)}${where}`,
    detail: `From then ${after}, ${percent(shareIn(ended ? bad : stretches.slice(first)))} of requests failed.${kind}`,
    at: onset.from,
  };
}
