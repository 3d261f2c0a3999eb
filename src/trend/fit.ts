// Least squares for: value = the target's level + the run's effect + terms + noise. The runs' effects are the runner.
import { sum } from '../base/statistics/moments.ts';

/** One target's values in the runs that it was in: logarithms, signed so that more is worse. */
export interface Track {
  target: string;
  runs: number[];
  values: number[];
  /** Below 1 for a target that is much noisier than the rest. */
  weight: number;
}

/** A change in one track. It first shows in the track's value number `at`. */
export interface Term {
  shape: 'step' | 'blip' | 'creep';
  track: number;
  at: number;
}

/** A sum of squared residuals, and its degrees of freedom. */
export interface Scatter {
  squares: number;
  freedom: number;
}

export interface Trial {
  size: number;
  /** The variance of `size` is that of the noise, divided by this. */
  information: number;
  /** By how much the term lowers the sum of squares. */
  gain: number;
}

const NOTHING = 1e-9;

/** How much of a term's size is in its track's value number `index`, from 0 to 1. */
export function shareOf({ shape, at }: Term, runs: readonly number[], index: number): number {
  if (index < at || (shape === 'blip' && index > at)) return 0;
  return shape === 'creep' ? (runs[index]! - runs[at - 1]!) / (runs.at(-1)! - runs[at - 1]!) : 1;
}

/** `a` may be a stretch that starts at the cell `first` of `b`. */
function dot(a: readonly number[], b: readonly number[], first = 0): number {
  let total = 0;
  for (let cell = 0; cell < a.length; cell++) total += a[cell]! * b[first + cell]!;
  return total;
}

function subtract(from: number[], direction: readonly number[]): void {
  const part = dot(from, direction);
  for (let cell = 0; cell < from.length; cell++) from[cell]! -= part * direction[cell]!;
}

/** Where the tracks' values lie in a vector. */
interface Layout {
  tracks: readonly Track[];
  starts: number[];
  runs: number[];
  roots: number[];
  /** Each cell's part in the unit vector of its run. Zero for a lone track, whose runs get no effect. */
  parts: number[];
}

function layoutOf(tracks: readonly Track[]): Layout {
  const runs = tracks.flatMap((track) => track.runs);
  const roots = tracks.flatMap(({ runs, weight }) => runs.map(() => Math.sqrt(weight)));
  const weights: number[] = [];
  for (const [cell, run] of runs.entries()) weights[run] = (weights[run] ?? 0) + roots[cell]! ** 2;
  const parts = runs.map((run, cell) => (tracks.length > 1 ? roots[cell]! / Math.sqrt(weights[run]!) : 0));
  const starts = tracks.map((_, index) => sum(tracks.slice(0, index).map(({ runs }) => runs.length)));
  return { tracks, starts, runs, roots, parts };
}

/** Takes the runs' effects out of a vector. */
function centred({ runs, parts }: Layout, vector: readonly number[]): number[] {
  const effects: number[] = [];
  for (let cell = 0; cell < runs.length; cell++)
    effects[runs[cell]!] = (effects[runs[cell]!] ?? 0) + vector[cell]! * parts[cell]!;
  return vector.map((value, cell) => value - effects[runs[cell]!]! * parts[cell]!);
}

/** A fitted model. Adding a term gives another. */
export class Fit {
  private readonly layout: Layout;
  /** Orthonormal, and spanning the levels and the terms. */
  private readonly basis: readonly number[][];
  private readonly residuals: readonly number[];

  private constructor(layout: Layout, basis: readonly number[][], residuals: readonly number[]) {
    this.layout = layout;
    this.basis = basis;
    this.residuals = residuals;
  }

  /** With a level for each track, and no terms. */
  static of(tracks: readonly Track[]): Fit {
    const layout = layoutOf(tracks);
    const values = tracks.flatMap(({ values, weight }) => values.map((value) => value * Math.sqrt(weight)));
    const levels = tracks.map((_, track): Term => ({ shape: 'step', track, at: 0 }));
    return new Fit(layout, [], centred(layout, values)).with(levels);
  }

  with(terms: readonly Term[]): Fit {
    const { layout } = this;
    const [basis, residuals] = [[...this.basis], [...this.residuals]];
    for (const term of terms) {
      const [{ runs, weight }, start] = [layout.tracks[term.track]!, layout.starts[term.track]!];
      const column = layout.runs.map(() => 0);
      for (const index of runs.keys()) column[start + index] = shareOf(term, runs, index) * Math.sqrt(weight);
      const direction = centred(layout, column);
      for (const each of basis) subtract(direction, each);
      const squared = dot(direction, direction);
      if (squared < NOTHING) continue;
      basis.push(direction.map((value) => value / Math.sqrt(squared)));
      subtract(residuals, basis.at(-1)!);
    }
    return new Fit(layout, basis, residuals);
  }

  /** What adding a term would do. Undefined if the model can already say all that the term says. */
  trial(term: Term): Trial | undefined {
    const { tracks, starts, parts } = this.layout;
    const [{ runs, weight }, start] = [tracks[term.track]!, starts[term.track]!];
    const first = start + term.at;
    const shares: number[] = [];
    let left = 0;
    for (let index = term.at; index < (term.shape === 'blip' ? term.at + 1 : runs.length); index++) {
      shares.push(shareOf(term, runs, index));
      left += shares.at(-1)! ** 2 * (1 - parts[start + index]! ** 2);
    }
    for (const each of this.basis) left -= dot(shares, each, first) ** 2;
    if (left < NOTHING) return undefined;
    const pull = dot(shares, this.residuals, first);
    return { size: pull / left / Math.sqrt(weight), information: left * weight, gain: pull ** 2 / left };
  }

  /** Of all tracks together. */
  get scatter(): Scatter {
    const free = sum(this.layout.parts.map((part) => 1 - part ** 2));
    return { squares: dot(this.residuals, this.residuals), freedom: Math.round(free - this.basis.length) };
  }

  /** Of one track against the rest. It is a part of the whole scatter, and with two tracks all of it. */
  scatterOf(track: number): Scatter {
    const { tracks, starts, parts } = this.layout;
    const { length } = tracks[track]!.runs;
    let [squares, free, spent] = [0, 0, 0];
    for (let cell = starts[track]!; cell < starts[track]! + length; cell++) {
      squares += this.residuals[cell]! ** 2;
      free += 1 - parts[cell]! ** 2;
      for (const each of this.basis) spent += each[cell]! ** 2;
    }
    return { squares: (squares * length) / free, freedom: Math.max(0, ((free - spent) * length) / free) };
  }
}
