import { formatDuration } from '../base/duration.ts';
import { invalid } from '../base/failure.ts';
import { suggestion } from '../base/suggest.ts';
import { child } from '../options/readers.ts';
import type { Resolved } from '../options/resolve.ts';
import type { Plan } from '../plan/plan.ts';

/** Refuses options that name a function which the script does not export. */
export function checkFunctions(
  { options, locate, given }: Resolved,
  functions: readonly string[],
  script: string,
): void {
  const check = (name: string | undefined, place: string): void => {
    if (name === undefined || functions.includes(name)) return;
    if (name === 'default')
      throw invalid(`${script} has no default function to run. Add: export default function () { ... }`);
    throw invalid(`${place}: the script exports no function named "${name}".${suggestion(name, functions)}`);
  };
  for (const field of ['setupVU', 'teardownVU'] as const) check(options[field], locate(field));
  for (const [name, scenario] of Object.entries(options.scenarios)) {
    for (const field of ['exec', 'setup', 'setupVU', 'teardownVU', 'teardown'] as const) {
      check(scenario[field], given.includes('scenarios') ? locate(`${child('scenarios', name)}.${field}`) : script);
    }
  }
}

/** Refuses a warm-up that would leave nothing to measure. */
export function checkWarmUp({ options: { warmUp }, locate }: Resolved, { scenarios }: Plan): void {
  const length = Math.max(...scenarios.map(({ workload, latestStart }) => latestStart + workload.duration));
  if (warmUp < length) return;
  throw invalid(
    `${locate('warmUp')}: the warm-up (${formatDuration(warmUp)}) is a part of the load, which lasts ${formatDuration(length)}. Shorten it, or run for longer.`,
  );
}
