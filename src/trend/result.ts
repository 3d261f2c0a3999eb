// Plain data, which is also what `trend --json` prints. Runs are named by their place in `runs`.
import type { Control } from '../suite/history/controls.ts';
import type { Quantity, Run } from './history.ts';

/** In noise, a fitted step's place can be off by this many runs. */
export const NEAR = 2;

/** Something besides the target that has changed with a finding. `run` is the first with `to`. */
export interface Coincidence {
  what: 'machine' | 'load' | 'script';
  run: number;
  from: string;
  to: string;
}

/** Its `metric` can also be `tail`: the highest percentile divided by the median, or by the mean if there is no median. */
export interface Finding extends Quantity {
  /** A blip is a single run out of line. `failing` is errors at a level that never becomes the normal one. */
  kind: 'step' | 'blip' | 'creep' | 'tail' | 'errors' | 'failing';
  /** `unknown` is a change of one of our targets with no rival beside it, or one that may be a passing spike. */
  cause: 'ours' | 'rival' | 'runner' | 'unknown';
  target: string;
  scenario: string;
  worse: boolean;
  /** Whether it has grown from run to run, up to the latest. */
  gradual: boolean;
  /** `new` until the level has settled and in the run that first shows it, then `lasting`, and `over` if it has been undone. */
  state: 'new' | 'lasting' | 'over';
  /** The last run without the change, and the first with it. */
  lastBefore: number;
  firstAfter: number;
  /** As on the usual runner. */
  before: number;
  after: number;
  /** A share of `before`, with its 95% interval. For errors it is the difference, and has no interval. */
  change: number;
  low: number | null;
  high: number | null;
  /** How many rivals ran beside it in `firstAfter`. */
  controls: number;
  /** Whether the only other target might have moved the other way instead. */
  ambiguous: boolean;
  /** Set if it is held for a spike: how many like it have come and gone. */
  passedSpikes?: number;
  coincidences?: Coincidence[];
  /** Set if a paired run against this commit of our own has decided its cause. */
  paired?: Pick<Control, 'base' | 'cause'>;
}

/** One of our targets in one scenario and metric. Its lists have a value or null for each run. */
export interface Series extends Quantity {
  target: string;
  scenario: string;
  values: (number | null)[];
  /** The factor by which the runner has moved the value, going by the rivals. */
  runner: (number | null)[];
  rivals: Record<string, (number | null)[]>;
  /** The change for the worse that the latest run had a 95% chance to show. Null if it was not judged. */
  detectable: number | null;
}

export type Verdict =
  | 'regressed'
  | 'failing'
  | 'unconfirmed'
  | 'creeping'
  | 'rival-changed'
  | 'slow-runner'
  | 'improved'
  | 'steady'
  | 'not-measured'
  | 'too-little-history';

export interface Trend {
  version: 1;
  name: string;
  verdict: Verdict;
  subjects: string[];
  rivals: string[];
  minEffect: number;
  runs: Omit<Run, 'readings' | 'conditions'>[];
  /** Set if all targets were slow in the latest run: by how much the metric was off. */
  slowRunner: { metric: string; change: number } | null;
  /** The most pressing first. */
  findings: Finding[];
  series: Series[];
  /** What was left out, and what cannot be told. */
  notes: string[];
}

export const isRegression = ({ cause, worse, state, kind }: Finding): boolean =>
  cause === 'ours' && worse && state === 'new' && (kind === 'step' || kind === 'errors');

export const isUnconfirmed = ({ cause, worse, state, kind }: Finding): boolean =>
  cause === 'unknown' && worse && state === 'new' && (kind === 'step' || kind === 'errors');

/** Whether one of our targets is, or may be, still the worse for it. */
export const isOpen = ({ cause, worse, state }: Finding): boolean =>
  (cause === 'ours' || cause === 'unknown') && worse && state !== 'over';

export const isCreeping = (finding: Finding): boolean => finding.kind === 'creep' && isOpen(finding);

/** The series that a finding is of, or for a rival's finding, undefined. */
export const seriesOf = (all: readonly Series[], { target, scenario, metric }: Finding): Series | undefined =>
  all.find((each) => each.target === target && each.scenario === scenario && each.metric === metric);

/** The values as on the usual runner, where a rival tells what the runner was like. */
export const adjustedOf = ({ values, runner }: Pick<Series, 'values' | 'runner'>): (number | null)[] =>
  values.map((value, run) => (value === null ? null : value / (runner[run] ?? 1)));

/** How far a value lies on the way from a finding's old level, 0, to its new one, 1. */
export const progressOf = (value: number, { kind, before, after }: Finding): number =>
  kind === 'errors' ? (value - before) / (after - before) : Math.log(value / before) / Math.log(after / before);
