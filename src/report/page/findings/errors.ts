import { sumOf } from '../../../base/lists.ts';
import type { Load, Stretch } from '../stretch.ts';
import { clock, count, counted, loadText, percent } from '../units.ts';
import type { FailureRow, Finding } from '../view.ts';

/** Errors have begun when this many of them, in this many stretches, make up this share. */
const ONSET = { errors: 3, stretches: 3, share: 0.01 };
/** A time cannot be called clean unless, at the rate of the whole run, it would have had this many errors. */
const MIN_EXPECTED = 5;

type Counts = Pick<Stretch, 'from' | 'to' | 'requests' | 'failed'>;

const failedIn = (stretches: readonly Counts[]): number => sumOf(stretches, ({ failed }) => failed);
const countIn = (stretches: readonly Counts[]): number => sumOf(stretches, ({ requests }) => requests);
const shareIn = (stretches: readonly Counts[]): number => failedIn(stretches) / countIn(stretches);

/** The bad time was picked for its errors, so chance alone can make it stand out. The whole run was not. */
function isClean(stretches: readonly Counts[], bad: readonly Counts[], whole: readonly Counts[]): boolean {
  const expected = countIn(stretches) * shareIn(whole);
  return expected >= MIN_EXPECTED && failedIn(stretches) <= expected / 4 && shareIn(stretches) <= shareIn(bad) / 10;
}

/** The index of the first stretch of a run of errors, or -1. */
function onsetIn(stretches: readonly Counts[]): number {
  const least = Math.min(ONSET.share, shareIn(stretches));
  return stretches.findIndex((stretch, index) => {
    const next = stretches.slice(index, index + ONSET.stretches);
    return shareIn([stretch]) >= least / 10 && failedIn(next) >= ONSET.errors && shareIn(next) >= least;
  });
}

interface Onset<Each> {
  first: Each;
  /** Undefined if the errors went on to the end. */
  until: number | undefined;
  /** Of the requests in that time. */
  share: number;
}

/** When requests began to fail. Errors that are spread over the run have no beginning, and are not given one. */
export function onsetOf<Each extends Counts>(stretches: readonly Each[]): Onset<Each> | undefined {
  const first = onsetIn(stretches);
  const bad = stretches.slice(first, stretches.length - onsetIn(stretches.toReversed()));
  if (first < 0 || bad.length === 0 || !isClean(stretches.slice(0, first), bad, stretches)) return undefined;
  const ended = isClean(stretches.slice(first + bad.length), bad, stretches);
  return {
    first: bad[0]!,
    until: ended ? bad.at(-1)!.to : undefined,
    share: shareIn(ended ? bad : stretches.slice(first)),
  };
}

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

  const began = onsetOf(stretches);
  if (began === undefined) {
    const { from, to } = stretches.find((stretch) => stretch.failed > 0)!;
    return {
      kind: 'errors',
      title: `${percent(shareIn(stretches))} of requests failed under load`,
      detail: `${count(failed)} of ${counted(countIn(stretches), 'requests')} failed, the first between ${clock(from)} and ${clock(to)}.${kind}`,
    };
  }
  const { first: onset, until, share } = began;
  const loads = new Set(stretches.map((stretch) => stretch.load || onset.load));
  const where = load.comparable && onset.load && loads.size > 1 ? `, at about ${loadText(onset.load, load.unit)}` : '';
  const after = until === undefined ? 'on' : `until ${clock(until)}`;
  return {
    kind: 'errors',
    title: `Errors began at ${clock(onset.from)}${where}`,
    detail: `From then ${after}, ${percent(share)} of requests failed.${kind}`,
    at: onset.from,
  };
}
