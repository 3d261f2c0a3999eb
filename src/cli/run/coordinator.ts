import { invalid } from '../../base/failure.ts';
import { splitPair } from '../../base/text.ts';
import { sharedSecret } from '../../cluster/channel/encryption.ts';
import { RemoteAgents } from '../../cluster/coordinator/remote-agents.ts';
import type { TestRun } from '../../engine/test-run.ts';
import { AGENT_CREDENTIALS } from '../../options/groups/control.ts';
import { isSource } from '../../options/observe.ts';
import type { LoadedScript } from './load-script.ts';
import { checkFitForAgents, packScript } from './pack-script.ts';

/** Of this machine's own variables, agents get only those that the script names. The rest may hold anything. */
function variablesFor({ env, bundled, resolved }: LoadedScript): Record<string, string> {
  const named = new Set([
    ...(bundled.code.match(/\w+/g) ?? []),
    ...resolved.options.env.map((pair) => splitPair(pair)[0]),
  ]);
  for (const name of AGENT_CREDENTIALS) named.delete(name);
  return Object.fromEntries(
    Object.entries(env).filter(([name, value]) => named.has(name) || process.env[name] !== value),
  );
}

/** Checks and packs what `--agents` needs. The function that it returns begins to talk to Redis. */
export async function prepareAgents(
  script: LoadedScript,
  run: TestRun,
): Promise<(wantsSamples: boolean) => RemoteAgents> {
  const { options, optionsJson } = run;
  const { redis } = options;
  if (redis === undefined) throw invalid('--agents needs --redis URL, or LOADWRIGHT_REDIS.');
  checkFitForAgents(script.resolved);
  const secret = sharedSecret(redis, process.env);
  const archive = await packScript(script, {});
  // Outputs, observed sources and secret sources stay here, and so do the passwords in their settings.
  const forAgents = {
    ...options,
    agents: undefined,
    redis: undefined,
    out: [],
    collectors: undefined,
    observe: options.observe.filter((each) => !isSource(each)),
    secretSource: [],
    env: [],
    logOutput: 'none',
  };
  const config = { options: forAgents, optionsJson, env: variablesFor(script) };
  return (wantsSamples) =>
    new RemoteAgents(run, script.engine, { redis, secret, archive, config: { ...config, wantsSamples } });
}
