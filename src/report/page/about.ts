import { formatDuration } from '../../base/duration.ts';
import { OptionError } from '../../options/readers.ts';
import { readScenario, type Scenario, workloadOf } from '../../options/scenarios.ts';
import { peakOf, UNTIL_STOPPED } from '../../options/workload.ts';
import { formatBytes } from '../../render/format.ts';
import type { Header } from '../../results/entries.ts';
import { label } from './rows.ts';
import { count, counted, span } from './units.ts';
import type { RunView } from './view.ts';

const MAX_SCENARIOS = 30;

/** A record may come from anywhere, or from a release with other executors. If one scenario is unknown, all are. */
export function scenariosOf({ options }: Header): Map<string, Scenario> {
  try {
    return new Map(Object.entries(options.scenarios).map(([name, shape]) => [name, readScenario(shape, name)]));
  } catch (error) {
    if (error instanceof OptionError) return new Map();
    throw error;
  }
}

/** 0 if the scenarios do not say how long the load lasts. */
export function plannedDuration(scenarios: readonly Scenario[]): number {
  const workloads = scenarios.map(workloadOf);
  if (workloads.some(({ quota, duration }) => quota !== undefined || duration === UNTIL_STOPPED)) return 0;
  return scenarios.reduce((end, { startTime }, at) => Math.max(end, startTime + workloads[at]!.duration), 0);
}

function describe(scenario: Scenario): string {
  const workload = workloadOf(scenario);
  const { quota, vus, duration, level } = workload;
  if (quota !== undefined) return `${counted(quota.iterations, 'iterations')}, ${counted(vus, 'VUs')}`;
  if (duration === UNTIL_STOPPED) return 'until stopped';
  const peak = peakOf(level);
  const load =
    workload.model === 'arrivals' ? `${count(peak)} per ${formatDuration(workload.timeUnit)}` : counted(peak, 'VUs');
  return `${level.stages.length > 0 ? 'up to ' : ''}${load} for ${span(duration)}`;
}

export function aboutOf(header: Header, scenarios: Map<string, Scenario>, paused: number): RunView['about'] {
  const { id, script, git, machine, options, writtenBy } = header;
  const tags = Object.entries(options.tags).map(([name, value]) => `${name}=${value}`);
  const facts: [string, string | null][] = [
    ['Script', script],
    ...[...scenarios]
      .slice(0, MAX_SCENARIOS)
      .map(([name, scenario]): [string, string] => [`Scenario ${name}`, `${scenario.executor}: ${describe(scenario)}`]),
    ['Paused', paused > 0 ? `for ${span(paused)}` : null],
    ['Tags', tags.join(', ')],
    ['Commit', git && `${git.commit.slice(0, 10)}${git.branch === null ? '' : ` on ${git.branch}`}`],
    [
      'Generator',
      machine &&
        `${machine.host}: ${counted(machine.cores, 'cores')}, ${formatBytes(machine.memory)}, ${machine.platform}`,
    ],
    ['Version', `${writtenBy}${machine ? ` on Node.js ${machine.node}` : ''}`],
    ['Run', id],
  ];
  return facts.flatMap(([name, value]) => (value ? [[label(name), label(value)]] : []));
}
