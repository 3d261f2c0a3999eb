import type { Limits, Usage } from '../../launch/instance.ts';
import type { Contains, Direction, MetricType } from '../../metrics/catalog.ts';
import type { DoubtKind } from '../../metrics/doubts.ts';
import type { Machine } from '../../results/entries.ts';
import type { RunVerdict } from '../../results/verdict.ts';
import type { Control } from './controls.ts';

export const HISTORY_VERSION = 1;

/** A target that fails this share of its requests or checks is broken in that run, unless a threshold allows it. */
export const FAILING = 0.05;

/** Times are milliseconds. `rps` counts failed requests too, and `errorRate` is their share, from 0 to 1. */
export interface Figures {
  requests: number;
  rps: number;
  avg: number;
  med: number;
  p95: number;
  p99: number;
  errorRate: number;
}

/** One statistic of a script's own metric, or of a built-in one that the suite names. */
export interface CustomFigure {
  name: string;
  /** As a threshold writes it, such as `p(95)`. */
  statistic: string;
  type: MetricType;
  contains: Contains;
  /** Null if nothing says which way is better. */
  better: Direction | null;
  /** Of all repeats together. For a count or a gauge's value, it is their mean. */
  value: number;
  /** Null for a repeat without samples. */
  repeats: (number | null)[];
}

export const labelOfFigure = ({ name, statistic }: CustomFigure): string => `${name} ${statistic}`;

/** From this share of pauses, a server that answered in no time would not even double the rate. */
export const PACED = 0.5;

/** One target in one scenario. Its figures are of all repeats together; percentiles come from their merged histograms. */
export interface Result extends Figures {
  target: string;
  scenario: string;
  repeats: Figures[];
  /** The merged request times: a Sketch, in base 64. */
  histogram: string;
  /** The share of checks that failed, from 0 to 1. */
  failedChecks: number;
  usage: Usage | null;
  /** What a reader must know, such as that the generator was saturated. */
  warnings: string[];
  /** That of its repeats together. Only a target of ours is judged, and none was in 0.1.0. */
  verdict?: RunVerdict;
  metrics?: CustomFigure[];
  /** The share of the VUs' time that the script has paused for, from 0 to 1. It is left out for none. */
  paused?: number;
  /** As in the header of a run file. */
  scriptDigest?: string;
}

/** Why something has no result. A target that would not start or has died has no results at all in that run. */
export interface Problem {
  target: string;
  /** Null if it concerns the whole target. */
  scenario: string | null;
  kind: 'not-started' | 'died' | 'run-failed';
  message: string;
}

export interface SelectedTarget {
  name: string;
  ours: boolean;
  /** What its pin says, or null if it has none. */
  version: string | null;
  /** Set if the pin has changed in the window. */
  bump: { from: string; to: string } | null;
  reasons: string[];
  /** Set if they are not those of the manifest. */
  limits?: Limits;
}

export interface CommitWindow {
  /** In ISO 8601. */
  since: string;
  until: string;
  /** The commit that the changes are counted from. Null if the repository is younger than the window. */
  base: string | null;
  commits: number;
}

export interface Profile {
  name: string;
  startVUs: number;
  /** Durations are milliseconds. */
  stages: { duration: number; target: number }[];
}

export interface Manifest {
  /** The name of the suite. */
  suite: string;
  /** When the run began, in ISO 8601. */
  time: string;
  /** What started it: the CI event, such as `schedule`, or `local`. */
  event: string;
  /** Both are null outside a git repository. */
  window: CommitWindow | null;
  sha: string | null;
  /** Whether tracked files differed from that commit. */
  dirty: boolean;
  ci: { runId: string; url: string | null } | null;
  baseline: string;
  targets: SelectedTarget[];
  /** Set if targets or scenarios were left out by hand. The next plan then still covers this run's commits. */
  partial?: boolean;
  /** The doubts that fail a target of ours. */
  failOn?: DoubtKind[];
  /** Runs with different profiles or limits cannot be compared. */
  profile: Profile;
  limits: Limits;
  scenarios: string[];
  repeats: number;
  /** In milliseconds. */
  warmUp: number;
  coolDown: number;
  machine: Machine;
  writtenBy: string;
}

/** The limits under which a target ran. Its results under other limits cannot be compared with these. */
export const limitsOf = ({ targets, limits }: Manifest, target: string): Limits =>
  targets.find(({ name }) => name === target)?.limits ?? limits;

/** One finished run of a suite, which is one file of the history. It holds only what that run has measured. */
export interface SuiteRun {
  version: number;
  /** The file's name without `.json`: the time and the commit, such as `20260105T031700Z-1a2b3c4`. */
  id: string;
  manifest: Manifest;
  results: Result[];
  /** Paired runs of our targets against earlier commits of their own. */
  controls?: Control[];
  /** Second measurements, of results that showed a drop and had no control. */
  again?: Result[];
  problems: Problem[];
  /** Such as a limit that could not be enforced. */
  notes: string[];
}
