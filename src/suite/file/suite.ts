import type { Limits } from '../../launch/instance.ts';
import type { Launchable, Variables } from '../../launch/launchable.ts';
import type { Direction } from '../../metrics/catalog.ts';
import type { FollowUpSettings } from '../../notify/settings.ts';
import type { Profile } from '../history/format.ts';

/** Where a version is written down. Its `file` is absolute, as are all paths of a suite. */
export type Pin =
  /** An `implied` pin is that of a Compose target which names none, and whose service may have no image. */
  | { kind: 'compose'; file: string; service: string; implied: boolean }
  | { kind: 'package'; file: string; name: string }
  | { kind: 'pattern'; file: string; pattern: RegExp };

/** What the suite, a target or a scenario adds to the command line of a measurement. Variables are filled in then. */
export interface RunSettings {
  /** Addresses by host name. */
  hosts: Variables;
  /** Each is `--name` or `--name=value`. */
  flags: string[];
}

/** Something that the suite starts, or waits for. */
export interface Server extends Launchable {
  /** The names of the services that must be running. */
  needs: string[];
  /** Its own. What a target leaves out is the suite's. */
  limits: Limits;
}

/** How a target of ours is measured against an earlier commit of its own, in paired runs. */
export interface OwnControl {
  commit: 'last-measured';
  /** Builds a commit in a worktree. Null if the files run as they are. */
  build: string | null;
  when: 'always' | 'unconfirmed';
  /** For each scenario. Null to go by the profile and the repeats. */
  duration: number | null;
  /** Whether the commits are searched for the one that has brought a regression. */
  bisect: boolean;
}

export interface Target extends Server, RunSettings {
  url: string;
  ours: boolean;
  /** Whether it joins every run, to show how fast the machine was. */
  control: boolean;
  ownControl: OwnControl | null;
  paths: string[];
  pin: Pin | null;
}

/** Conditions by metric, as a script writes them. They apply to our targets, besides those of the scripts. */
export type Thresholds = Record<string, string[]>;

/** What to report of a metric. Where `statistics` is empty or `better` is undefined, the metric itself decides. */
export interface MetricChoice {
  name: string;
  statistics: string[];
  better: Direction | null | undefined;
}

export const RAW_FORMATS = ['json', 'csv'] as const;

export interface SuiteScenario extends RunSettings {
  name: string;
  script: string;
  env: Variables;
  thresholds: Thresholds;
}

/** Milliseconds back from now, or the commit of the last recorded run. */
export type Since = number | 'last-run';

export interface Suite extends RunSettings {
  name: string;
  file: string;
  /** The file's folder, from which its paths and patterns count. */
  folder: string;
  history: string;
  output: string;
  baseline: string;
  targets: Target[];
  /** In the order in which they start. */
  services: Server[];
  scenarios: SuiteScenario[];
  thresholds: Thresholds;
  metrics: MetricChoice[];
  /** The formats in which every sample is kept. */
  raw: (typeof RAW_FORMATS)[number][];
  /** The name of the profile that runs unless another is asked for. */
  profile: string;
  profiles: Profile[];
  repeats: number;
  warmUp: number;
  coolDown: number;
  limits: Limits;
  window: Since;
  harness: string[];
  ignore: string[];
  followUp: FollowUpSettings;
}

/** The limits that hold for a target. */
export const limitsFor = (suite: Suite, { limits }: Server): Limits => ({
  cpus: limits.cpus ?? suite.limits.cpus,
  memory: limits.memory ?? suite.limits.memory,
});
