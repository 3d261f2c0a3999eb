import { now } from '../base/clock.ts';
import { ExitCode } from '../base/failure.ts';
import { sumOf } from '../base/lists.ts';
import { type Comparison, compareRuns } from '../results/compare/compare.ts';
import type { Cause } from '../results/outcome.ts';
import type { RunRecord } from '../results/record.ts';
import { type Iterations, moreExceptions } from './exceptions.ts';
import { type PairedScript, Round } from './round.ts';
import { type BySide, bySide, ROLES, type Role, type Side } from './side.ts';
import { type BlockFigures, figuresOf, OWN_ORIGIN, totalsOf } from './side-record.ts';
import type { Block } from './side-run.ts';
import { factorNeeded, isClear, riskShare } from './stopping.ts';
import { blockLength, looksOf, shortestBlock, usualWarmUp } from './timing.ts';

/** Times are milliseconds. */
export interface PairedSettings {
  /** For the blocks of both sides, those of the warm-ups included. Starting the sides and their setups come on top. */
  duration: number;
  rounds: number;
  /** Of each round, for both sides together. */
  warmUp?: number;
  /** Has every scenario loop this many VUs. */
  vus?: number;
  minEffect?: number;
  stopsEarly: boolean;
}

export interface Pair extends BySide<BlockFigures> {
  /** From 1. */
  round: number;
  /** How much of the duration had passed at its end. */
  at: number;
  first: Role;
}

export interface PairedResult {
  comparison: Comparison;
  pairs: Pair[];
  rounds: number;
  /** How much of the duration it has taken. */
  elapsed: number;
  blockLength: number;
  stoppedEarly: boolean;
  /** If it is inconclusive for want of time: about what would do. */
  needed: Pick<PairedSettings, 'duration' | 'rounds'> | null;
  /** Why it has not run as it was meant to, or null if it has. */
  cause: Cause | null;
}

const CHECK_EVERY = 1000;
/** The last pairs of the warm-up show whether the script works, and how long an iteration takes. */
const SAMPLE_PAIRS = 10;

/** With fewer pairs the verdict could be clear, but not which endpoint is to blame. */
const FEWEST_TO_STOP = 15;

/** While the candidate is this much slower in every pair, the test goes on past its time for this many pairs. */
const GROSS = { factor: 2, pairs: 8 };

const randomOrder = (): readonly Role[] => (Math.random() < 0.5 ? ROLES : ROLES.toReversed());

/** Runs a script on two sides in turn, in short blocks, and compares them. */
export class PairedTest {
  private readonly script: PairedScript;
  private readonly sides: BySide<Side>;
  private readonly settings: PairedSettings;
  /** Its reason is a `Cause`. */
  private readonly signal: AbortSignal;
  private readonly looks: readonly number[];
  private readonly records: BySide<RunRecord[]> = { base: [], candidate: [] };
  private readonly pairs: Pair[] = [];
  private readonly saturated: boolean[] = [];
  private readonly endings: BySide<Iterations>[] = [];
  private readonly warnings = new Set<string>();
  private looked = 0;
  private elapsed = 0;
  private iterations = 0;
  private blockLength: number | undefined;
  private clear: Comparison | undefined;

  constructor(script: PairedScript, sides: BySide<Side>, settings: PairedSettings, signal: AbortSignal) {
    this.script = script;
    this.sides = sides;
    this.settings = settings;
    this.signal = signal;
    this.looks = settings.stopsEarly ? looksOf(settings.rounds) : [];
  }

  /** Throws a Failure if the sides cannot be compared at all. */
  async run(onPair: (pair: Pair) => void = () => {}): Promise<PairedResult> {
    const { settings, signal } = this;
    let round: Round;
    let [number, goesOn] = [0, false];
    do {
      round = new Round(this.script, this.sides, signal);
      try {
        await this.measure(round, ++number, onPair);
        goesOn = round.goesOn;
      } catch (error) {
        if (!signal.aborted) throw error;
      } finally {
        await round.close();
      }
    } while (number < settings.rounds && goesOn && round.cause === null && this.clear === undefined && !signal.aborted);

    const { fault } = round;
    const cause = signal.aborted ? (signal.reason as Cause) : round.cause;
    const isCutShort = !goesOn && cause !== null && cause.exitCode !== ExitCode.markedFailed;
    const comparison = (fault === undefined && this.clear) || this.compare(true, fault, isCutShort);
    if (!goesOn && !fault && !cause) comparison.warnings.push('The script ran out of data, which has ended the test.');
    else if (goesOn && this.iterations === 0)
      comparison.warnings.push('No pair had an iteration on both sides. Loop VUs with --vus, or raise the rate.');
    return {
      comparison,
      pairs: this.pairs,
      rounds: number,
      elapsed: this.elapsed,
      blockLength: this.blockLength ?? shortestBlock(settings.duration),
      stoppedEarly: comparison === this.clear,
      needed: this.needed(comparison),
      cause,
    };
  }

  private async measure(round: Round, number: number, onPair: (pair: Pair) => void): Promise<void> {
    const { duration, rounds, vus } = this.settings;
    // A round that has run over takes its time from those after it.
    const length = (duration - this.elapsed) / (rounds - number + 1);
    await round.open(randomOrder(), duration / rounds, vus);
    const [before, start] = [this.elapsed, now()];
    if (!(await this.warmUp(round, start + (this.settings.warmUp ?? usualWarmUp(duration / rounds))))) return;
    for (const role of ROLES) {
      this.records[role].push(round.records[role].record);
      round.runs[role].startMeasuring();
    }
    let checkedAt = now();
    do {
      const order = randomOrder();
      const blocks = await round.pair(order, this.blockLength!);
      if (blocks === undefined) break;
      for (const role of ROLES) round.records[role].add(blocks[role], round.runs[role].engine.problems.counted());
      this.iterations += Math.min(...ROLES.map((role) => totalsOf(blocks[role])('iterations')?.sum ?? 0));
      this.saturated[number - 1] = ROLES.map((role) => round.runs[role].isSaturated()).includes(true);
      this.endings[number - 1] = bySide((role) => round.runs[role].iterations);
      this.elapsed = before + now() - start;
      this.pairs.push({
        round: number,
        at: this.elapsed,
        first: order[0]!,
        ...bySide((role) => figuresOf(blocks[role])),
      });
      onPair(this.pairs.at(-1)!);
      if (rounds === 1) this.look(this.elapsed / duration);
      if (now() - checkedAt < CHECK_EVERY) continue;
      await round.checkSides();
      checkedAt = now();
    } while ((now() - start < length || (number === rounds && this.lacksPairs())) && this.clear === undefined);
    if (!this.signal.aborted) await round.checkSides();
    if (round.goesOn && rounds > 1) this.look(number / rounds);
  }

  /** Returns whether the round can go on. */
  private async warmUp(round: Round, until: number): Promise<boolean> {
    const { duration } = this.settings;
    const latest: BySide<Block>[] = [];
    do {
      // With the base first, it is known how long an iteration should take before the candidate can hang.
      const blocks = await round.pair(ROLES, shortestBlock(duration));
      if (blocks === undefined) return false;
      if (ROLES.every((role) => totalsOf(blocks[role])('iterations') !== undefined)) latest.push(blocks);
      if (latest.length > SAMPLE_PAIRS) latest.shift();
    } while (now() < until || (latest.length === 0 && now() < until + duration));
    await round.checkSides();
    if (!round.goesOn) return false;
    for (const warning of await round.checkWarmUp(latest)) this.warnings.add(warning);
    const times = totalsOf({ series: latest.flatMap(({ base }) => base.series) })('iteration_duration');
    this.blockLength ??= Math.round(blockLength(duration, times?.percentile(50) ?? 0));
    return true;
  }

  /** A candidate can be so slow that it leaves no time for the pairs that would show it. */
  private lacksPairs(): boolean {
    const isGross = ({ base, candidate }: Pair): boolean =>
      (candidate.avg ?? 0) > GROSS.factor * (base.avg ?? Number.NaN);
    return this.pairs.length < GROSS.pairs && this.pairs.every(isGross);
  }

  private look(progress: number): void {
    if (!(progress >= this.looks[this.looked]!) || progress >= 1) return;
    while (progress >= this.looks[this.looked]!) this.looked++;
    if (this.pairs.length < FEWEST_TO_STOP) return;
    const comparison = this.compare(false);
    if (isClear(comparison, progress)) this.clear = comparison;
  }

  private compare(isLast: boolean, fault?: string, isCutShort = false): Comparison {
    const { records, sides, saturated, looks } = this;
    const comparison = compareRuns(records.base, records.candidate, this.settings.minEffect, {
      riskShare: riskShare(looks.length, isLast),
      faults: [...(fault === undefined ? [] : [fault]), ...moreExceptions(this.endings)],
      obstacle: isCutShort ? 'cut-short' : saturated.filter(Boolean).length > saturated.length / 2 ? 'distorted' : null,
    });
    const changes = comparison.changes.map((change) => ({
      ...change,
      endpoint: change.endpoint?.replace(OWN_ORIGIN, '') ?? null,
    }));
    const warnings = [...this.warnings, ...comparison.warnings.map((warning) => warning.replaceAll(OWN_ORIGIN, ''))];
    return { ...comparison, changes, warnings, baseline: [sides.base.label], candidate: [sides.candidate.label] };
  }

  private needed(comparison: Comparison): PairedResult['needed'] {
    const { pairs, elapsed, settings } = this;
    const requests = Math.min(...ROLES.map((role) => sumOf(pairs, (pair) => pair[role].count)));
    const factor = factorNeeded(comparison, { samples: Math.min(requests, this.iterations), pairs: pairs.length });
    if (factor === null || this.iterations === 0) return null;
    const unit = elapsed * factor > 120_000 ? 60_000 : 10_000;
    const duration = Math.ceil((elapsed * factor) / unit) * unit;
    // The luck of a process shrinks only with more of them.
    return { duration, rounds: settings.rounds === 1 ? 1 : Math.ceil(settings.rounds * Math.sqrt(factor)) };
  }
}
