import { VERSION } from '../../base/version.ts';
import { thisMachine } from '../../results/header.ts';
import type { Suite } from '../file/suite.ts';
import type { Manifest } from '../history/format.ts';
import type { Plan } from '../plan/plan.ts';

function ciOf(env: NodeJS.ProcessEnv): Manifest['ci'] {
  const { GITHUB_RUN_ID: runId, GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: repository } = env;
  if (runId) return { runId, url: server && repository ? `${server}/${repository}/actions/runs/${runId}` : null };
  return env.CI_PIPELINE_ID ? { runId: env.CI_PIPELINE_ID, url: env.CI_PIPELINE_URL ?? null } : null;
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
    targets: plan.targets,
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
