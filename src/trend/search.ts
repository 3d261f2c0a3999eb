import { mean, median, scatter, sum } from '../base/statistics/moments.ts';
import type { StandardError } from '../base/statistics/standard-error.ts';
import { studentCritical, studentTails } from '../base/statistics/student.ts';
import { Fit, type Scatter, shareOf, type Term, type Track, type Trial } from './fit.ts';

/** A level is the new normal once it has this many runs. It is also the least history that a verdict needs. */
export const SETTLED = 4;
/**
 * The chance of a false finding of each kind in a whole history, counting both directions. What a verdict can rest on
 * is half of `latest`, half of `recent`, and a step that is told late.
 */
export const RISKS = { latest: 0.036, recent: 0.004, late: 0.01, older: 0.006, blip: 0.004, creep: 0.004, rival: 0.01 };
/**
 * With no control, a small step needs several runs to stand out of the runner's noise. So each place in the latest quarter
 * of the history, up to this age, has the whole risk `late`. Neighbours mostly raise the same alarm, which is told once.
 */
const MAX_LATE = 13;
/** By how many variances a ramp must lower the sum of squares more than a late step does. */
const RAMP_LEAD = 4;
/** Terms are let in at this many standard errors and judged together, since one change can hide another. */
const ADMISSION = 2.6;
const MAX_TERMS = 12;
const MIN_CREEP_LENGTH = 6;
const CREEP_STARTS = 8;
/** The noise of other targets and scenarios counts for at most this many runs of a track's own. */
const MAX_BORROWED = 12;
/** The ratio of variances up to which they count in full. */
const ALIKE = 1.5;
/** A gap to the rivals needs this much less evidence if our own values have dropped beyond their noise as well. */
const CORROBORATED = 6;
/** Rounded or paced figures can be the same for weeks, which is no proof that they have no noise. */
const MIN_NOISE = 0.005;
const MIN_FREEDOM = 1.5;
/** A rival with this many times the variance of the others is given less weight. */
const NOISY = 3;
/** The chance that a loss of ours may have of being taken for the only rival's gain. */
const MISSED = 0.002;
/** With this much, a gap is ours from a fifth of it showing in our own values, instead of from a half. */
const HEAD_START = 0.6;

export interface Change extends Term, StandardError {
  size: number;
  /** Whether a change of one other track, in the other direction, would have left the same gap. */
  ambiguous: boolean;
}

/** The first track is the subject's. */
export interface Search {
  tracks: readonly Track[];
  /** This series' part of the risks. */
  share: number;
  /** Of the same metric in other scenarios. */
  others: Scatter;
  isBumped(target: string, run: number): boolean;
  /** Runs in which most other series say that the only rival has gained, and not that we have lost. */
  cleared?: readonly number[];
  /** Whether the subject's own values show a drop in its latest run. */
  hasDropped?: boolean;
}

function candidatesOf(tracks: readonly Track[]): Term[] {
  const terms: Term[] = [];
  for (const [track, { runs }] of tracks.entries()) {
    for (const at of runs.keys()) {
      if (at >= Math.min(2, runs.length - 1) && at > 0) terms.push({ shape: 'step', track, at });
      if (at < runs.length - 1 && runs.length > 2) terms.push({ shape: 'blip', track, at });
      const isOnGrid = (at - 1) % Math.ceil(runs.length / CREEP_STARTS) === 0;
      if (at > 0 && isOnGrid && runs.length - at >= MIN_CREEP_LENGTH) terms.push({ shape: 'creep', track, at });
    }
  }
  return terms;
}

/** The variance of a track's noise: mostly its own, steadied by that of the rest. */
export function noiseOf(fit: Fit, track: number, others: Scatter): { variance: number; freedom: number } {
  const [own, all] = [fit.scatterOf(track), fit.scatter];
  const spare = all.freedom - own.freedom >= 1 ? 1 : 0;
  const squares = others.squares + spare * Math.max(0, all.squares - own.squares);
  const available = others.freedom + spare * (all.freedom - own.freedom);
  const theirs = Math.max(available > 0 ? squares / available : 0, MIN_NOISE ** 2);
  // A track that is plainly noisier than the rest has little to learn from them.
  const likeness = Math.min(1, (ALIKE * theirs * own.freedom) / own.squares || 1) ** 2;
  const borrowed = Math.min(available, MAX_BORROWED) * likeness;
  const freedom = own.freedom + borrowed;
  const variance = (own.squares + theirs * borrowed) / freedom;
  return { variance: Math.max(variance, MIN_NOISE ** 2), freedom };
}

/** How much of a term's size shows in its track's own values, with no regard to the runner, and how far that may be off. */
function shownShare({ runs, values }: Track, term: Term, size: number): { share: number; margin: number } {
  const shares = runs.map((_, index) => shareOf(term, runs, index));
  const [centre, spread, freedom] = [mean(shares), scatter(shares), runs.length - 2];
  const slope = sum(shares.map((share, index) => (share - centre) * values[index]!)) / spread;
  const error = Math.sqrt(Math.max(0, scatter(values) - slope ** 2 * spread) / freedom / spread);
  const margin = freedom > 0 ? studentCritical(2 * MISSED, freedom) * error : Number.POSITIVE_INFINITY;
  return { share: slope / size, margin: margin / Math.abs(size) };
}

/**
 * When two targets part, either may have moved: the one whose own values show more of it. Missing a regression of ours
 * is the worse mistake, and a new version is the likelier cause, so both get a head start. We get only as much as the
 * runner's noise calls for: on a steady machine, or with a wide gap, our own values say enough.
 */
function suspicion({ tracks, isBumped, cleared }: Search, term: Term, { size }: Trial): number {
  const track = tracks[term.track]!;
  if (term.track === 0 && cleared?.includes(track.runs[term.at]!)) return Number.NEGATIVE_INFINITY;
  const run = track.runs[term.at]!;
  const { share, margin } = shownShare(track, term, size);
  if (term.track > 0) return share + (isBumped(track.target, run) ? 2 * HEAD_START : 0);
  if (size <= 0) return share;
  const needed = tracks.slice(1).some(({ target }) => isBumped(target, run)) ? HEAD_START : 2 * margin - 1;
  return share + Math.min(HEAD_START, Math.max(0, needed));
}

function bestTerm(search: Search, fit: Fit, candidates: readonly Term[]): (Term & { ambiguous: boolean }) | undefined {
  const trials = candidates.map((term) => ({ term, trial: fit.trial(term) }));
  const most = trials.reduce((best, { trial }) => Math.max(best, trial?.gain ?? 0), 0);
  if (most < 1e-12) return undefined;
  const tied = trials.filter(({ trial }) => trial !== undefined && trial.gain > most * (1 - 1e-6));
  const scores = tied.length === 1 ? [0] : tied.map(({ term, trial }) => suspicion(search, term, trial!));
  const { term } = tied[scores.indexOf(Math.max(...scores))]!;
  return { ...term, ambiguous: tied.some((each) => each.term.track !== term.track) };
}

function measured<T extends Term>({ others }: Search, without: Fit, term: T): T & StandardError & { size: number } {
  const { size, information } = without.trial(term) ?? { size: 0, information: 1 };
  const { variance, freedom } = noiseOf(without.with([term]), term.track, others);
  return { ...term, size, error: Math.sqrt(variance / information), freedom };
}

const isLate = ([own, ...rivals]: readonly Track[], at: number): boolean =>
  rivals.length === 0 && own!.runs.length - at < Math.min(MAX_LATE, own!.runs.length / 4);

/** Each kind's risk is divided among the places where it could be found (Bonferroni). */
function riskOf({ tracks, share, isBumped, hasDropped }: Search, { shape, track, at }: Term): number {
  const { target, runs } = tracks[track]!;
  const age = runs.length - at;
  const places = runs.length;
  if (track > 0) {
    if (shape === 'step' && isBumped(target, runs[at]!)) return RISKS.latest * share;
    return (RISKS.rival * share) / (tracks.length - 1) / (shape === 'step' && age === 1 ? 1 : 2 * places);
  }
  if (shape === 'creep') return (RISKS.creep * share) / 2;
  if (shape === 'blip') return (RISKS.blip * share) / places;
  if (age === 1) return RISKS.latest * share * (hasDropped ? CORROBORATED : 1);
  if (age < SETTLED) return (RISKS.recent * share) / (SETTLED - 2);
  return share * (isLate(tracks, at) ? RISKS.late : RISKS.older / places);
}

/** Below 1 for a change that is believed. */
function doubtOf(search: Search, change: Change): number {
  const t = Math.abs(change.size) / change.error;
  if (!(change.freedom >= MIN_FREEDOM)) return Number.POSITIVE_INFINITY;
  // A few runs say so little of the noise that Student's t would excuse even a doubling.
  const isLatest = change.track === 0 && change.at === search.tracks[0]!.runs.length - 1;
  if (isLatest && change.size >= Math.LN2 && t >= 4) return 0;
  return studentTails(t, change.freedom) / riskOf(search, change);
}

/** In a runner's noise, a late step and a ramp look much alike. A ramp fails no job, so it must fit plainly better. */
function stepFor<T extends Term>(search: Search, without: Fit, ramp: T, candidates: readonly Term[]): T {
  const late = candidates.filter(({ shape, at }) => shape === 'step' && isLate(search.tracks, at));
  const step = ramp.shape === 'creep' ? bestTerm(search, without, late) : undefined;
  if (step === undefined || doubtOf(search, measured(search, without, step)) >= 1) return ramp;
  const { variance } = noiseOf(without.with([ramp]), ramp.track, search.others);
  const lead = (without.trial(ramp)?.gain ?? 0) - without.trial(step)!.gain;
  return lead < RAMP_LEAD * variance ? { ...ramp, ...step } : ramp;
}

/** The changes that the tracks give evidence of: by forward selection, a second look at each, and backward elimination. */
export function findChanges(search: Search): { changes: Change[]; fit: Fit } {
  const base = Fit.of(search.tracks);
  const candidates = candidatesOf(search.tracks);
  let terms: (Term & { ambiguous: boolean })[] = [];
  // Among many candidates some reach any fixed bar by chance, and each would cost a round of fits.
  const bar = Math.max(ADMISSION, Math.sqrt(2 * Math.log(candidates.length)) - 0.7);
  for (let fit = base; terms.length < MAX_TERMS; fit = fit.with(terms.slice(-1))) {
    const term = bestTerm(search, fit, candidates);
    if (term === undefined) break;
    const change = measured(search, fit, term);
    const isStrong = Math.abs(change.size) / change.error >= bar || doubtOf(search, change) < 1;
    // Every term fits some noise, so a short history is left enough of it to judge them by.
    if (!isStrong || change.freedom < MIN_FREEDOM + 3 * terms.length) break;
    terms.push(term);
  }
  const without = (index: number): Fit => base.with(terms.toSpliced(index, 1));
  if (terms.length > 1)
    for (const [index, term] of terms.entries()) terms[index] = bestTerm(search, without(index), candidates) ?? term;
  for (const [index, term] of terms.entries())
    if (term.shape === 'creep') terms[index] = stepFor(search, without(index), term, candidates);
  // The latest run is what the verdict asks about, so it gets a hearing even if chance has outbid it elsewhere.
  const fitted = base.with(terms);
  const last = search.tracks[0]!.runs.at(-1);
  const latest = bestTerm(
    search,
    fitted,
    candidates.filter(({ track, at }) => search.tracks[track]!.runs[at] === last),
  );
  if (latest && doubtOf(search, measured(search, fitted, latest)) < 1) terms.push(latest);
  for (;;) {
    const changes = terms.map((term, index) => measured(search, without(index), term));
    const doubts = changes.map((change) => doubtOf(search, change));
    if (doubts.every((doubt) => doubt < 1)) return { changes, fit: base.with(terms) };
    terms = terms.toSpliced(doubts.indexOf(Math.max(...doubts)), 1);
  }
}

/** Gives less weight to rivals that are much noisier than the rest, and returns the scatter that is then left. */
export function weighed(search: Search): { tracks: Track[]; scatter: Scatter } {
  let tracks = [...search.tracks];
  let { changes, fit } = findChanges(search);
  for (let round = 0; round < 3 && tracks.length > 2; round++) {
    const scatters = tracks.map((_, track) => fit.scatterOf(track));
    const variances = scatters.map(({ squares, freedom }) => Math.max(squares / freedom || 0, MIN_NOISE ** 2));
    const excess = variances.map((variance, track) =>
      track > 0 && scatters[track]!.freedom >= SETTLED ? variance / median(variances.toSpliced(track, 1)) : 1,
    );
    if (excess.every((ratio) => ratio < NOISY)) break;
    tracks = tracks.map((track, index) =>
      excess[index]! < NOISY ? track : { ...track, weight: track.weight / Math.min(excess[index]!, 100) },
    );
    fit = Fit.of(tracks).with(changes);
  }
  return { tracks, scatter: fit.scatter };
}
