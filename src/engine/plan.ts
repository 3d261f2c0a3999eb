import { isArrivalRate, regularDuration, type Scenario } from '../options/scenarios.ts';

export interface ScenarioPlan {
  name: string;
  scenario: Scenario;
  /** The VUs that are ready for it when it starts. */
  vuIds: Int32Array;
  /** With those that it may add as it runs. */
  maxVUs: number;
}

/** Which VU runs which scenario, and on which worker. */
export interface Plan {
  scenarios: ScenarioPlan[];
  /** The VUs made before the load starts. Their ids run from 1. */
  vus: number;
  maxVUs: number;
  workers: number;
  /** When the last graceful stop ends, in milliseconds after the start. */
  duration: number;
}

export const workerOf = (vuId: number, workers: number): number => (vuId - 1) % workers;

function plannedVUs(scenario: Scenario): number {
  if (isArrivalRate(scenario)) return scenario.preAllocatedVUs;
  if (scenario.executor !== 'ramping-vus') return scenario.vus;
  return scenario.stages.reduce((most, { target }) => Math.max(most, target), scenario.startVUs);
}

const endOf = (scenario: Scenario): number => scenario.startTime + regularDuration(scenario) + scenario.gracefulStop;

/** How many iterations a scenario is to run, if it is one that counts them. */
export function plannedIterations(scenario: Scenario): number | undefined {
  if (scenario.executor === 'shared-iterations') return scenario.iterations;
  return scenario.executor === 'per-vu-iterations' ? scenario.iterations * scenario.vus : undefined;
}

/** From 0 to 1. `elapsed` counts from the scenario's own start. */
export function progressOf(scenario: Scenario, completed: number, elapsed: number): number {
  const iterations = plannedIterations(scenario);
  return Math.min(
    Math.max(iterations === undefined ? elapsed / regularDuration(scenario) : completed / iterations, 0),
    1,
  );
}

/** A scenario takes over the VUs of those that are sure to have ended, and gets new ones for the rest. */
export function planRun(scenarios: Readonly<Record<string, Scenario>>, workers: number): Plan {
  const plans = Object.entries(scenarios).map(([name, scenario]): ScenarioPlan => {
    const vuIds = new Int32Array(plannedVUs(scenario));
    return { name, scenario, vuIds, maxVUs: isArrivalRate(scenario) ? scenario.maxVUs : vuIds.length };
  });
  const freeAt: number[] = [];
  for (const { scenario, vuIds } of plans.toSorted((a, b) => a.scenario.startTime - b.scenario.startTime)) {
    for (let taken = 0, index = 0; taken < vuIds.length; index++) {
      if (index < freeAt.length && freeAt[index]! > scenario.startTime) continue;
      freeAt[index] = endOf(scenario);
      vuIds[taken++] = index + 1;
    }
  }
  const maxVUs = plans.reduce((sum, plan) => sum + plan.maxVUs - plan.vuIds.length, freeAt.length);
  return {
    scenarios: plans,
    vus: freeAt.length,
    maxVUs,
    workers: Math.max(1, Math.min(workers, maxVUs)),
    duration: plans.reduce((latest, { scenario }) => Math.max(latest, endOf(scenario)), 0),
  };
}
