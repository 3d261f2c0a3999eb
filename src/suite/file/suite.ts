import type { Limits } from '../../launch/instance.ts';
import type { Launchable, Variables } from '../../launch/launchable.ts';
import type { FollowUpSettings } from '../../notify/settings.ts';
import type { Profile } from '../history/format.ts';

/** Where a version is written down. Its `file` is absolute, as are all paths of a suite. */
export type Pin =
  /** An `implied` pin is that of a Compose target which names none, and whose service may have no image. */
  | { kind: 'compose'; file: string; service: string; implied: boolean }
  | { kind: 'package'; file: string; name: string }
  | { kind: 'pattern'; file: string; pattern: RegExp };

export interface Target extends Launchable {
  ours: boolean;
  /** Whether it joins every run, to show how fast the machine was. */
  control: boolean;
  paths: string[];
  pin: Pin | null;
}

/** Conditions by metric, as a script writes them. They apply to our targets, besides those of the scripts. */
export type Thresholds = Record<string, string[]>;

export interface SuiteScenario {
  name: string;
  script: string;
  env: Variables;
  thresholds: Thresholds;
}

/** Milliseconds back from now, or the commit of the last recorded run. */
export type Since = number | 'last-run';

export interface Suite {
  name: string;
  file: string;
  /** The file's folder, from which its paths and patterns count. */
  folder: string;
  history: string;
  output: string;
  baseline: string;
  targets: Target[];
  scenarios: SuiteScenario[];
  thresholds: Thresholds;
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
