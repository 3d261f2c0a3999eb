import { isDeepStrictEqual } from 'node:util';
import { VERSION } from '../../base/version.ts';
import { thisMachine } from '../../results/header.ts';
import { limitsFor, type Suite } from '../file/suite.ts';
import type { Manifest, SelectedTarget } from '../history/format.ts';
import type { Plan } from '../plan/plan.ts';

function ciOf(env: NodeJS.ProcessEnv): Manifest['ci'] {
  const { GITHUB_RUN_ID: runId, GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: repository } = env;
  if (runId) return { runId, url: server && repository ? `${server}/${repository}/actions/runs/${runId}` : null };
  return env.CI_PIPELINE_ID ? { runId: env.CI_PIPELINE_ID, url: env.CI_PIPELINE_URL ?? null } : null;
}

function withOwnLimits(suite: Suite, selected: SelectedTarget): SelectedTarget {
  const limits = limitsFor(suite, suite.targets.find(({ name }) => name === selected.name)!);
  return isDeepStrictEqual(limits, suite.limits) ? selected : { ...selected, limits };
}

export function manifestOf(suite: Suite, plan: Plan, scenarios: string[], repeats: number): Manifest {
  const { env } = process;
  return {
    suite: suite.name,
    time: new Date().toISOString(),
    event: env.GITHUB_EVENT_NAME || env.CI_PIPELINE_SOURCE || 'local',
    window: plan.window,
    sha: plan.sha,
    dirty: plan.uncommitted !== null,
    ci: ciOf(env),
    baseline: suite.baseline,
    targets: plan.targets.map((each) => withOwnLimits(suite, each)),
    partial: plan.partial || scenarios.length < suite.scenarios.length,
    profile: suite.profiles.find(({ name }) => name === plan.profile)!,
    limits: suite.limits,
    scenarios,
    repeats,
    warmUp: suite.warmUp,
    coolDown: suite.coolDown,
    machine: thisMachine(),
    writtenBy: `loadwright ${VERSION}`,
  };
}
