import { sumOf } from '../../base/lists.ts';
import { type Scenario, workloadOf } from '../../options/scenarios.ts';
import type { ArrivalWorkload } from '../../options/workload.ts';
import type { Load, Stretch } from './stretch.ts';

/** Iterations a second that a scenario is to start, `at` milliseconds after its own start. */
function plannedRate({ level, timeUnit, duration: length }: ArrivalWorkload, at: number): number {
  const perSecond = 1000 / timeUnit;
  let left = at;
  if (left < 0) return 0;
  if (level.stages.length === 0) return left < length ? level.start * perSecond : 0;
  let from = level.start;
  for (const { duration, target } of level.stages) {
    if (left < duration) return (from + ((target - from) * left) / duration) * perSecond;
    left -= duration;
    from = target;
  }
  return 0;
}

/** Whether more load is more of the same work. If a scenario with other work joins in, throughput need not follow. */
function keepsItsMix(scenarios: readonly Scenario[]): boolean {
  const timing = (scenario: Scenario): string =>
    [scenario.executor, scenario.startTime, workloadOf(scenario).level.stages.map(({ duration }) => duration)].join();
  return new Set(scenarios.map(({ exec }) => exec)).size === 1 || new Set(scenarios.map(timing)).size === 1;
}

export interface LoadMeasure extends Load {
  /** `pausedBefore` is how far the scenarios' clocks have fallen behind the stretch's times. */
  of(stretch: Omit<Stretch, 'load'>, vus: number | null, pausedBefore: number): number | null;
}

/**
 * Under an arrival rate, VUs rise because the system slows down, so they are an effect and not the load. A run that
 * mixes both models, or whose scenarios are unknown, has no one measure but its throughput.
 */
export function loadMeasure(scenarios: readonly Scenario[], subject: string): LoadMeasure {
  const comparable = keepsItsMix(scenarios);
  const open = scenarios.flatMap((scenario) => {
    const workload = workloadOf(scenario);
    return workload.model === 'arrivals' ? { workload, startTime: scenario.startTime } : [];
  });
  if (open.length === 0 && scenarios.length > 0) return { unit: 'VUs', comparable, of: (_, vus) => vus };
  if (open.length > 0 && open.length === scenarios.length) {
    return {
      unit: 'arrivals/s',
      comparable,
      of: ({ from, to }, _, pausedBefore) =>
        sumOf(open, ({ workload, startTime }) => plannedRate(workload, (from + to) / 2 - pausedBefore - startTime)),
    };
  }
  return {
    unit: `${subject}/s`,
    comparable: false,
    of: ({ from, to, durations }) => (durations.count / (to - from)) * 1000,
  };
}
