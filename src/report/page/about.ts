import { formatDuration } from '../../base/duration.ts';
import { OptionError } from '../../options/readers.ts';
import { isArrivalRate, readScenario, regularDuration, type Scenario } from '../../options/scenarios.ts';
import { formatBytes } from '../../render/format.ts';
import type { Header } from '../../results/entries.ts';
import { label } from './rows.ts';
import { count, counted, span } from './units.ts';
import type { RunView } from './view.ts';

const MOST_SCENARIOS = 30;

/** A record may come from anywhere, or from a release with other executors. If one scenario is unknown, all are. */
export function scenariosOf({ options }: Header): Map<string, Scenario> {
  try {
    return new Map(Object.entries(options.scenarios).map(([name, shape]) => [name, readScenario(shape, name)]));
  } catch (error) {
    if (error instanceof OptionError) return new Map();
    throw error;
  }
}

const isEndless = (scenario: Scenario): boolean => 'duration' in scenario && scenario.duration === 0;

export function plannedDuration(scenarios: readonly Scenario[]): number {
  if (scenarios.some((scenario) => 'maxDuration' in scenario || isEndless(scenario))) return 0;
  return scenarios.reduce((end, scenario) => Math.max(end, scenario.startTime + regularDuration(scenario)), 0);
}

function describe(scenario: Scenario): string {
  if ('iterations' in scenario) return `${counted(scenario.iterations, 'iterations')}, ${counted(scenario.vus, 'VUs')}`;
  if (isEndless(scenario)) return 'until stopped';
  const targets = 'stages' in scenario ? scenario.stages.map(({ target }) => target) : [];
  const starts = ['vus', 'startVUs', 'rate', 'startRate'].map((key) => Number(Reflect.get(scenario, key) ?? 0));
  const peak = [...starts, ...targets].reduce((a, b) => Math.max(a, b));
  const load = isArrivalRate(scenario)
    ? `${count(peak)} per ${formatDuration(scenario.timeUnit)}`
    : counted(peak, 'VUs');
  return `${targets.length > 0 ? 'up to ' : ''}${load} for ${span(regularDuration(scenario))}`;
}

export function aboutOf(header: Header, scenarios: Map<string, Scenario>, paused: number): RunView['about'] {
  const { id, script, git, machine, options, writtenBy } = header;
  const tags = Object.entries(options.tags).map(([name, value]) => `${name}=${value}`);
  const facts: [string, string | null][] = [
    ['Script', script],
    ...[...scenarios]
      .slice(0, MOST_SCENARIOS)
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
