import { Belief, type Span } from './belief.ts';
import { chanceOf, confirmedEffect, type Effect, type Figure, type Measurement, shows, typicalOf } from './evidence.ts';

/** A suspect that is this likely is measured against its parent. */
const WORTH_CONFIRMING = 0.6;
/** More than one run can give. */
const CERTAIN = 0.99;
/** Each costs a build. */
const MAX_SKIPS = 30;

/** A commit that cannot be measured. `reason` follows its name. */
export interface Skip {
  commit: string;
  reason: string;
}

/** What a search needs of the world. */
export interface Bench {
  /** See `Project`. */
  path(from: string, to: string): string[];
  branches(onto: string, merge: string): [start: string, tip: string][];
  measure(base: string, candidate: string): Promise<Measurement | Skip>;
  skipped(skip: Skip): void;
}

/** Commits across which a run of their own has shown the regression. */
export interface Found {
  kind: 'found';
  effect: Effect;
  /** The commit before the suspects. */
  before: string;
  /** Oldest first. */
  suspects: string[];
  /** A typical run across the suspects, and across all that were searched. */
  across: Measurement;
  overall: Measurement;
  /** The merges that have brought the suspects in, innermost first. */
  merges: string[];
  /** Whether the suspect is a merge, in whose branches the regression was not found. */
  isMerge: boolean;
}

export type Finding = Found | { kind: 'unconfirmed'; runs: Measurement[] } | ({ kind: 'unusable' } & Skip);

/** Runs to spend on a line, once its ends are confirmed: twice what a search without noise takes, and a few. */
export const budgetFor = (suspects: number): number => 2 * Math.ceil(Math.log2(suspects)) + 6;

/** The search along one line of commits, whose ends differ by `effect`. */
class LineSearch {
  private readonly bench: Bench;
  private readonly line: readonly string[];
  private readonly effect: Effect;
  private readonly belief: Belief;
  private readonly runs: { span: Span; run: Measurement }[];
  /** Whether more goes wrong at the bad end, so that failures are a part of what is looked for. */
  private readonly expectsFailures: boolean;
  private skips = 0;

  constructor(bench: Bench, line: readonly string[], effect: Effect, ends: readonly Measurement[]) {
    this.bench = bench;
    this.line = line;
    this.effect = effect;
    this.belief = new Belief(line.length);
    this.runs = ends.map((run) => ({ span: [0, line.length - 1], run }));
    this.expectsFailures = ends.some(({ failing }) => failing !== null);
  }

  async run(): Promise<{ span: Span; across: Measurement }> {
    const { belief, runs } = this;
    const budget = runs.length + budgetFor(this.line.length - 1);
    for (;;) {
      const span = belief.likeliest();
      const across = belief.chanceIn(span) >= CERTAIN ? this.proofOf(span) : undefined;
      if (across !== undefined) return { span, across };
      if (runs.length >= budget || this.skips >= MAX_SKIPS) return this.range();
      await this.measure(belief.chanceIn(span) >= WORTH_CONFIRMING ? span : [0, belief.middle()]);
    }
  }

  /** Widens the likely span until a run across it shows the regression. The whole line has done so. */
  private async range(): Promise<{ span: Span; across: Measurement }> {
    const whole: Span = [0, this.line.length - 1];
    for (let span = this.belief.credible((1 - CERTAIN) / 2); span[1] - span[0] < whole[1]; ) {
      if (this.proofOf(span) === undefined) await this.measure(span);
      const across = this.proofOf(span);
      if (across !== undefined) return { span, across };
      span = this.belief.widened(span, Math.ceil((span[1] - span[0]) / 2));
    }
    return { span: whole, across: typicalOf(this.runsAcross(whole), this.effect) };
  }

  private runsAcross([from, to]: Span): Measurement[] {
    return this.runs.flatMap(({ span, run }) => (span[0] === from && span[1] === to ? run : []));
  }

  /** A typical run across just this span, if most of them show the regression. */
  private proofOf(span: Span): Measurement | undefined {
    const runs = this.runsAcross(span);
    const showing = runs.filter((run) => shows(run, this.effect));
    return showing.length > runs.length / 2 ? typicalOf(runs, this.effect) : undefined;
  }

  private async measure(span: Span): Promise<void> {
    const [base, candidate] = span.map((place) => this.line[place]!) as [string, string];
    const run = await this.bench.measure(base, candidate);
    if ('reason' in run) return this.skip(run);
    // Failing is often quicker than working, so the times of such a commit say nothing.
    if (run.failing !== null && !this.expectsFailures)
      return this.skip({ commit: { base, candidate }[run.failing], reason: 'fails where the others do not' });
    this.runs.push({ span, run });
    this.belief.update(span, chanceOf(run, this.effect));
  }

  private skip(skip: Skip): void {
    const place = this.line.indexOf(skip.commit);
    this.skips++;
    // The ends have worked before, so this was bad luck.
    if (place === 0 || place === this.line.length - 1) return;
    this.belief.skip(place);
    this.bench.skipped(skip);
  }
}

/**
 * Finds where the regression from `good` to `bad` has come in. It goes along the main line first, and into a branch
 * only once its merge is the culprit: a branch may lack what has made the main line faster.
 */
export async function search(
  bench: Bench,
  good: string,
  bad: string,
  isWanted: (figure: Figure) => boolean = () => true,
): Promise<Finding> {
  const line = bench.path(good, bad);
  const ends: Measurement[] = [];
  let effect: Effect | undefined;
  // Two runs of three decide.
  while (effect === undefined) {
    const isOpen = ends.length < 2 || (ends.length === 2 && ends.some(({ verdict }) => verdict !== 'unchanged'));
    if (!isOpen) return { kind: 'unconfirmed', runs: ends };
    const run = await bench.measure(good, bad);
    if ('reason' in run) return { kind: 'unusable', ...run };
    ends.push(run);
    effect = confirmedEffect(ends, isWanted);
  }

  const { span, across } = await new LineSearch(bench, line, effect, ends).run();
  const [before, ...suspects] = line.slice(span[0], span[1] + 1) as [string, ...string[]];
  const overall = typicalOf(ends, effect);
  const branches = suspects.length === 1 ? bench.branches(before, suspects[0]!) : [];
  const { metric, statistic, endpoint } = effect.figure;
  const isSame = (each: Figure) => each.metric === metric && each.statistic === statistic && each.endpoint === endpoint;
  for (const [start, tip] of branches) {
    const inner = await search(bench, start, tip, isSame);
    if (inner.kind === 'found') return { ...inner, overall, merges: [...inner.merges, ...suspects] };
    if (inner.kind === 'unusable') bench.skipped({ commit: inner.commit, reason: inner.reason });
  }
  return { kind: 'found', effect, before, suspects, across, overall, merges: [], isMerge: branches.length > 0 };
}
