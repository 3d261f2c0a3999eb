// The `loadwright run` of one step. A process of its own keeps it from inheriting compiled code, sockets or garbage.

import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { makeFolder } from '../../base/folders.ts';
import { runCommandLine } from '../../child-run/command.ts';
import { expand, withVariables } from '../../launch/target.ts';
import { DEFAULT_SYSTEM_TAGS } from '../../options/groups/metrics.ts';
import type { Suite, SuiteScenario, Target } from '../file/suite.ts';
import type { Manifest } from '../history/format.ts';
import type { Step } from './measure.ts';

const fileOf = (suite: Suite, folder: string, { target, scenario, repeat }: Step, ending: string): string =>
  join(suite.output, folder, target, `${scenario}-${repeat}.${ending}`);

export const runFileOf = (suite: Suite, step: Step): string => fileOf(suite, 'runs', step, 'lwrun');
export const generatorLogOf = (suite: Suite, step: Step): string => fileOf(suite, 'logs', step, 'log');

/** Only our targets are judged. A threshold that aborted would give one target a shorter run than another. */
function judgingFlags(suite: Suite, target: Target, scenario: SuiteScenario, { failOn = [] }: Manifest): string[] {
  if (!target.ours) return ['--no-thresholds'];
  const thresholds = [suite.thresholds, scenario.thresholds]
    .flatMap((each) => Object.entries(each))
    .flatMap(([metric, sources]) => sources.map((source) => `--threshold=${metric}:${source}`));
  return ['--no-threshold-abort', ...thresholds, ...failOn.map((kind) => `--fail-on=${kind}`)];
}

function loadFlags({ profile, warmUp }: Manifest): string[] {
  const warming = warmUp > 0 ? [{ duration: warmUp, target: profile.startVUs }] : [];
  const stages = [...warming, ...profile.stages].map(({ duration, target }) => `--stage=${duration}ms:${target}`);
  return [`--vus=${profile.startVUs}`, ...stages, `--warm-up=${warmUp}ms`];
}

function outputFlags(suite: Suite, step: Step): string[] {
  const raw = suite.raw.map((format) => [format, fileOf(suite, 'raw', step, `${format}.gz`)] as const);
  return [...raw, ['run', runFileOf(suite, step)] as const].map(([name, file]) => {
    makeFolder(dirname(file));
    rmSync(file, { force: true });
    return `--out=${name}=${file}`;
  });
}

/** `given` are the variables of the running target. Throws a TargetFault if one that is needed is not set. */
export function scriptVariables(scenario: SuiteScenario, repeat: number, given: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const place = { LOADWRIGHT_SCENARIO: scenario.name, LOADWRIGHT_REPEAT: String(repeat) };
  const unset = { LOADWRIGHT_BASELINE: undefined, LOADWRIGHT_ACCEPT_SLOWDOWN: undefined };
  return withVariables({ ...given, ...place, ...unset }, scenario.env);
}

/** The flags that the suite's file adds. Of two values for one flag or host, the later wins. */
export const chosenFlags = (suite: Suite, target: Target, scenario: SuiteScenario, env: NodeJS.ProcessEnv): string[] =>
  [suite, scenario, target]
    .flatMap(({ hosts, flags }) => [
      ...Object.entries(hosts).map(([name, address]) => `--hosts=${name}=${address}`),
      ...flags,
    ])
    .map((flag) => expand(flag, env));

/** Throws a TargetFault if a variable that is needed is not set. */
export function generatorOf(
  suite: Suite,
  manifest: Manifest,
  target: Target,
  scenario: SuiteScenario,
  step: Step,
  given: NodeJS.ProcessEnv,
): { command: string[]; env: NodeJS.ProcessEnv } {
  const env = scriptVariables(scenario, step.repeat, given);
  const command = runCommandLine([
    ...chosenFlags(suite, target, scenario, env),
    ...loadFlags(manifest),
    ...['--quiet', '--no-history', '--summary-mode=disabled', '--log-output=stderr', '--record-pauses'],
    ...judgingFlags(suite, target, scenario, manifest),
    // Every script gets the same tags, so that each pays the same for its samples. Only the load's have a `scenario`.
    ...['--include-system-env-vars', `--system-tags=${DEFAULT_SYSTEM_TAGS}`],
    ...outputFlags(suite, step),
    scenario.script,
  ]);
  return { command, env };
}
